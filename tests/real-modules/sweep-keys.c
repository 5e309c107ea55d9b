// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: sweep-keys pkcs8|dns   add a private key, or an answer from DNS, to the user's keyring
 *        sweep-keys drop        empty that keyring
 *        sweep-keys search      print how many copies of the private key are in memory
 *
 * The keys are made up. The search reads the guest's own memory, through /proc/kcore.
 */
#define _GNU_SOURCE
#include <elf.h>
#include <err.h>
#include <fcntl.h>
#include <linux/keyctl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define KEY_BYTES	600
/* The search is for the key's first bytes. SLUB links a free object by its middle. */
#define PIECE_BYTES	32
#define CHUNK_BYTES	65536

/* PKCS#8: a sequence of the version, the algorithm (RSA) and the key's bytes. */
static const unsigned char header[] = {
	0x30, 0x82, (KEY_BYTES + 22) >> 8, (KEY_BYTES + 22) & 0xff, 0x02, 1, 0,
	0x30, 13, 0x06, 9, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 1, 1, 0x05, 0,
	0x04, 0x82, KEY_BYTES >> 8, KEY_BYTES & 0xff
};

/* Computed when it is needed, so that this program holds no copy for the search to find. */
static unsigned char secret_byte(unsigned int place)
{
	return (place + 1000) * (place + 7) * 2654435761U >> 24;
}

static void add_key(const char *type, const void *payload, size_t size)
{
	char name[32];

	snprintf(name, sizeof(name), "key%d.invalid", getpid());
	if (syscall(SYS_add_key, type, name, payload, size, KEY_SPEC_USER_KEYRING) < 0)
		err(1, "cannot add a key of type %s", type);
}

static void add_private_key(void)
{
	unsigned char der[sizeof(header) + KEY_BYTES];
	unsigned int i;

	memcpy(der, header, sizeof(header));
	for (i = 0; i < KEY_BYTES; i++)
		der[sizeof(header) + i] = secret_byte(i);
	add_key("asymmetric", der, sizeof(der));
	explicit_bzero(der, sizeof(der));
}

static void add_dns_answer(void)
{
	char answer[KEY_BYTES] = "";

	memset(answer, 'a', sizeof(answer) - 1);
	add_key("dns_resolver", answer, sizeof(answer));
}

/*
 * Count the bare keys, as the parser keeps them. One that follows its header is
 * no module's: IMA keeps a copy of each payload until it has a policy.
 */
static int count_pieces(const unsigned char *bytes, size_t size)
{
	const unsigned char *at = bytes + sizeof(header), *end = bytes + size - PIECE_BYTES;
	int count = 0, i;

	for (; (at = memchr(at, secret_byte(0), end - at)); at++) {
		for (i = 1; i < PIECE_BYTES && at[i] == secret_byte(i); i++)
			;
		count += i == PIECE_BYTES && memcmp(at - sizeof(header), header, sizeof(header));
	}
	return count;
}

static void search(void)
{
	static unsigned char chunk[sizeof(header) + CHUNK_BYTES + PIECE_BYTES];
	int core = open("/proc/kcore", O_RDONLY), copies = 0, i;
	Elf64_Phdr segment;
	Elf64_Ehdr elf;
	ssize_t size;
	size_t at;

	if (pread(core, &elf, sizeof(elf), 0) != sizeof(elf))
		err(1, "/proc/kcore");
	for (i = 0; i < elf.e_phnum; i++) {
		at = elf.e_phoff + i * sizeof(segment);
		if (pread(core, &segment, sizeof(segment), at) != sizeof(segment))
			err(1, "/proc/kcore");
		/* Only the segments of RAM have a physical address. */
		if (segment.p_type != PT_LOAD || segment.p_paddr == ~0ULL)
			continue;
		for (at = 0; at < segment.p_filesz; at += CHUNK_BYTES) {
			size = pread(core, chunk, sizeof(chunk), segment.p_offset + at);
			if (size <= (ssize_t)sizeof(header) + PIECE_BYTES)
				break;
			copies += count_pieces(chunk, size);
		}
	}
	printf("%d\n", copies);
}

int main(int argc, char **argv)
{
	const char *command = argc == 2 ? argv[1] : "";

	if (!strcmp(command, "pkcs8"))
		add_private_key();
	else if (!strcmp(command, "dns"))
		add_dns_answer();
	else if (!strcmp(command, "search"))
		search();
	else if (strcmp(command, "drop"))
		errx(2, "usage: sweep-keys pkcs8|dns|drop|search");
	else if (syscall(SYS_keyctl, KEYCTL_CLEAR, KEY_SPEC_USER_KEYRING))
		err(1, "cannot drop the keys");
	return 0;
}
