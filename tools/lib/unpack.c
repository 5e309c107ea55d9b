// SPDX-License-Identifier: GPL-2.0
/*
 * Reads a file or pipe that gzip, xz or zstd has compressed, as a stdio stream.
 *
 * libdw and libkmod load these three libraries anyway. libarchive would hide
 * their differences, but it does not check gzip's CRC, and it brings libxml2 and
 * ICU into every initramfs that has the tool.
 */
#define ZLIB_CONST
#include <lzma.h>
#include <stdint.h>
#include <zlib.h>
#include <zstd.h>

#include "lib/unpack.h"

#define CHUNK		65536
/* For inflateInit2(): the largest window, and a gzip header. */
#define GZIP_WINDOW	(MAX_WBITS + 16)

enum step { STEP_DAMAGED, STEP_GOING, STEP_WHOLE };

struct unpacker {
	FILE *packed;
	const struct format *format;
	enum step last_step;		/* that took or gave any bytes */
	u8 *buffer;
	const u8 *in;
	size_t in_left;
	u8 *out;
	size_t out_left;

	/* The two that @format does not use stay zeroed. */
	z_stream gzip;
	lzma_stream xz;
	ZSTD_DStream *zstd;
};

static void advance(struct unpacker *unpacker, size_t taken, size_t given)
{
	unpacker->in += taken;
	unpacker->in_left -= taken;
	unpacker->out += given;
	unpacker->out_left -= given;
}

/* Whether the next step begins a stream. A file may have several, end to end. */
static bool begins_stream(const struct unpacker *unpacker)
{
	return unpacker->last_step == STEP_WHOLE;
}

static enum step step_gzip(struct unpacker *unpacker)
{
	z_stream *stream = &unpacker->gzip;
	uInt room = min_t(size_t, unpacker->out_left, CHUNK);
	int result;

	if (begins_stream(unpacker) &&
	    (stream->state ? inflateReset(stream) : inflateInit2(stream, GZIP_WINDOW)))
		return STEP_DAMAGED;
	stream->next_in = unpacker->in;
	stream->avail_in = unpacker->in_left;
	stream->next_out = unpacker->out;
	stream->avail_out = room;
	result = inflate(stream, Z_NO_FLUSH);
	advance(unpacker, unpacker->in_left - stream->avail_in, room - stream->avail_out);
	return result == Z_STREAM_END ? STEP_WHOLE : result == Z_OK ? STEP_GOING : STEP_DAMAGED;
}

static enum step step_xz(struct unpacker *unpacker)
{
	lzma_stream *stream = &unpacker->xz;
	lzma_ret result;

	if (begins_stream(unpacker) && lzma_stream_decoder(stream, UINT64_MAX, 0))
		return STEP_DAMAGED;
	stream->next_in = unpacker->in;
	stream->avail_in = unpacker->in_left;
	stream->next_out = unpacker->out;
	stream->avail_out = unpacker->out_left;
	result = lzma_code(stream, LZMA_RUN);
	advance(unpacker, unpacker->in_left - stream->avail_in,
		unpacker->out_left - stream->avail_out);
	return result == LZMA_STREAM_END ? STEP_WHOLE : result ? STEP_DAMAGED : STEP_GOING;
}

static enum step step_zstd(struct unpacker *unpacker)
{
	ZSTD_outBuffer out = { unpacker->out, unpacker->out_left, 0 };
	ZSTD_inBuffer in = { unpacker->in, unpacker->in_left, 0 };
	size_t result;

	unpacker->zstd = unpacker->zstd ?: ZSTD_createDStream();
	if (!unpacker->zstd)
		return STEP_DAMAGED;
	result = ZSTD_decompressStream(unpacker->zstd, &out, &in);
	advance(unpacker, in.pos, out.pos);
	return ZSTD_isError(result) ? STEP_DAMAGED : result ? STEP_GOING : STEP_WHOLE;
}

static const struct format {
	const char *name;
	const char *magic;
	size_t magic_bytes;
	enum step (*step)(struct unpacker *unpacker);
} formats[] = {
	{ "gzip", "\x1f\x8b", 2, step_gzip },
	{ "xz", "\3757zXZ", 6, step_xz },
	{ "zstd", "\x28\xb5\x2f\xfd", 4, step_zstd },
};

static const struct format *find_format(const u8 *start, size_t length)
{
	const struct format *format;

	for (format = formats; format < formats + ARRAY_SIZE(formats); format++)
		if (length >= format->magic_bytes &&
		    !memcmp(start, format->magic, format->magic_bytes))
			return format;
	return NULL;
}

/* The name of the format of a file that begins with these bytes, or NULL if it is not packed. */
const char *unpack_format(const u8 *start, size_t length)
{
	const struct format *format = find_format(start, length);

	return format ? format->name : NULL;
}

static ssize_t read_unpacked(void *cookie, char *out, size_t size)
{
	struct unpacker *unpacker = cookie;

	unpacker->out = (u8 *)out;
	unpacker->out_left = size;
	while (unpacker->last_step != STEP_DAMAGED && unpacker->out_left == size) {
		bool at_end;

		if (!unpacker->in_left) {
			unpacker->in = unpacker->buffer;
			unpacker->in_left = fread(unpacker->buffer, 1, CHUNK, unpacker->packed);
			if (ferror(unpacker->packed))
				return -1;
		}
		at_end = !unpacker->in_left;
		if (begins_stream(unpacker) && at_end)
			return 0;
		/* Zeros may pad a stream, as on a tape. */
		if (begins_stream(unpacker) && !*unpacker->in) {
			advance(unpacker, 1, 0);
			continue;
		}
		unpacker->last_step = unpacker->format->step(unpacker);
		if (at_end && unpacker->last_step == STEP_GOING && unpacker->out_left == size)
			unpacker->last_step = STEP_DAMAGED;
	}
	if (unpacker->last_step != STEP_DAMAGED)
		return size - unpacker->out_left;
	errno = EBADMSG;
	return -1;
}

static int close_unpacked(void *cookie)
{
	struct unpacker *unpacker = cookie;
	int result = fclose(unpacker->packed);

	inflateEnd(&unpacker->gzip);
	lzma_end(&unpacker->xz);
	ZSTD_freeDStream(unpacker->zstd);
	free(unpacker->buffer);
	free(unpacker);
	return result;
}

/*
 * Return a stream of @packed's unpacked bytes, which closes @packed with itself.
 * The caller has already read @length bytes into @start, and unpack_format()
 * knows them. Reading a damaged or cut file fails with EBADMSG.
 */
FILE *unpack_open(FILE *packed, const u8 *start, size_t length)
{
	const cookie_io_functions_t calls = { .read = read_unpacked, .close = close_unpacked };
	struct unpacker *unpacker = xcalloc(1, sizeof(*unpacker));
	FILE *file = fopencookie(unpacker, "r", calls);

	if (!file) {
		free(unpacker);
		return NULL;
	}
	unpacker->packed = packed;
	unpacker->format = find_format(start, length);
	unpacker->last_step = STEP_WHOLE;
	unpacker->buffer = xcalloc(max_t(size_t, length, CHUNK), 1);
	unpacker->in = memcpy(unpacker->buffer, start, length);
	unpacker->in_left = length;
	return file;
}
