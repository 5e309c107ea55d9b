// SPDX-License-Identifier: GPL-2.0
/* Parses, detects and prints the shape of a CPU cache. */
#include <unistd.h>

#include "lib/geometry.h"
#include "lib/options.h"

#define MAX_LINE	65536
#define MAX_LINES	BIT_ULL(22)

/* What is wrong with such a cache, or NULL. */
static const char *set_shape(struct geometry *geometry, u64 size, u64 ways, u64 line)
{
	if (!is_power_of_2(line) || line < 2 || line > MAX_LINE)
		return "the line is not a power of two from 2 to 65536";
	if (!ways)
		return "there must be at least one way";
	if (size / line < ways)
		return "the size is less than one set, which is ways times line";
	if (size % (ways * line))
		return "the size is not a multiple of ways times line";
	if (size / line > MAX_LINES)
		return "the limit is 4194304 lines";
	*geometry = (struct geometry) { .sets = size / line / ways, .ways = ways, .line = line };
	return NULL;
}

int geometry_parse(struct geometry *geometry, const char *option, const char *text)
{
	const char *fault = "write SIZE:WAYS:LINE, such as 32K:8:64";
	u64 values[3];

	if (split_sizes(text, values, 3) == 3)
		fault = set_shape(geometry, values[0], values[1], values[2]);
	return fault ? fail("%s '%s': %s", option, text, fault) : 0;
}

/* The value of the current option, which is called @option. A bad one ends the program. */
struct geometry option_geometry(const char *option)
{
	struct geometry geometry;

	if (geometry_parse(&geometry, option, optarg))
		exit(EXIT_USAGE);
	return geometry;
}

/* Return the number in the file @name of the first CPU's cache number @index, or 0. */
static u64 read_cache_file(unsigned int index, const char *name)
{
	char *path = xasprintf("/sys/devices/system/cpu/cpu0/cache/index%u/%s", index, name);
	FILE *file = fopen(path, "re");
	u64 value = 0;

	if (file && fscanf(file, "%llu", &value) != 1)
		value = 0;
	if (file)
		fclose(file);
	free(path);
	return value;
}

/*
 * Set @geometry to this machine's data cache of @level 1 or 2, if it is known. sysfs comes first,
 * because it agrees with cifslab.ko. The C library may read another CPUID leaf, which hypervisors
 * fill in differently. Of two caches of one level, sysfs lists that for data first.
 */
bool geometry_of_host(struct geometry *geometry, int level)
{
	unsigned int index = 0;
	u64 found, ways, line;

	while ((found = read_cache_file(index, "level")) && found != (u64)level)
		index++;
	ways = read_cache_file(index, "ways_of_associativity");
	line = read_cache_file(index, "coherency_line_size");
	if (!set_shape(geometry, read_cache_file(index, "number_of_sets") * ways * line, ways,
		       line))
		return true;

	if (level == 2)
		return !set_shape(geometry, sysconf(_SC_LEVEL2_CACHE_SIZE),
				  sysconf(_SC_LEVEL2_CACHE_ASSOC),
				  sysconf(_SC_LEVEL2_CACHE_LINESIZE));
	return !set_shape(geometry, sysconf(_SC_LEVEL1_DCACHE_SIZE),
			  sysconf(_SC_LEVEL1_DCACHE_ASSOC), sysconf(_SC_LEVEL1_DCACHE_LINESIZE));
}

void geometry_output(struct output *out, const char *key, const char *label,
		     const struct geometry *geometry)
{
	u64 bytes = geometry_bytes(geometry);
	char *text = xasprintf("%llu %s: %u sets, %u ways, %u-byte lines",
			       bytes % 1024 ? bytes : bytes / 1024, bytes % 1024 ? "bytes" : "KiB",
			       geometry->sets, geometry->ways, geometry->line);

	output_text(out, NULL, label, text);
	free(text);
	output_object(out, key);
	output_count(out, "size", NULL, bytes);
	output_count(out, "sets", NULL, geometry->sets);
	output_count(out, "ways", NULL, geometry->ways);
	output_count(out, "line", NULL, geometry->line);
	output_object_end(out);
}
