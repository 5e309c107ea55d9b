// SPDX-License-Identifier: GPL-2.0
/*
 * Watches the allocations of modules with the BPF programs of bpf/watch.c. The programs and
 * their maps belong to this process's file descriptors, so they go with it, however it ends.
 */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <fcntl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "lib/process.h"
#include "survey/bpf/watch.h"
#include "survey/survey.h"

/* The kernel's GFP flags, which have had these values in every kernel that cifslab supports. */
#define GFP_ZONES_AND_RECLAIMABLE	0x1f
#define GFP_RETRY_MAYFAIL		0x4000
#define GFP_ACCOUNT			0x400000

/* The watch goes on for this long after a command, whose last objects may be freed late. */
#define SETTLE_SECONDS	1
#define MAX_PROGRAMS	4

static const unsigned char bpf_image[] ATTRIBUTE((aligned(8))) = {
#include "survey-watch.inc"
};

struct watch {
	struct bpf_object *bpf;
	struct bpf_link *links[MAX_PROGRAMS];
	size_t link_count;
	int state, objects, sites;	/* the maps */
};

static double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

/* Fill in the ranges of @state. The core kernel's symbols come in the order of their addresses. */
static int find_ranges(struct watch_state *state)
{
	FILE *symbols = fopen("/proc/kallsyms", "re");
	char line[1024], name[512];
	u64 address;

	if (!symbols)
		return fail("cannot read /proc/kallsyms, without which no module has a name: %m");
	while (!state->core.end && fgets(line, sizeof(line), symbols)) {
		if (sscanf(line, "%llx %*c %511s", &address, name) != 2)
			continue;
		if (state->kvmalloc.start && !state->kvmalloc.end &&
		    address > state->kvmalloc.start)
			state->kvmalloc.end = address;
		if (!strcmp(name, "_stext"))
			state->core.start = address;
		else if (!strcmp(name, "_etext"))
			state->core.end = address;
		else if (!strcmp(name, "kvmalloc_node") || !strcmp(name, "__kvmalloc_node_noprof"))
			state->kvmalloc.start = address;
	}
	fclose(symbols);
	return state->core.end ? 0 :
	       fail("/proc/kallsyms hides the kernel's addresses; set kernel.kptr_restrict to 1");
}

static int cannot_watch(const char *step)
{
	int error = errno;

	return fail("cannot %s: %s. %s", step, strerror(error), error == EPERM || error == EACCES ?
		    "Lockdown's mode 'confidentiality' and most containers forbid tracing" :
		    "The kernel needs CONFIG_BPF_EVENTS; or boot it with slab_debug=U,kmalloc-*");
}

static int attach(struct watch *watch, const char *name)
{
	struct bpf_program *program = bpf_object__find_program_by_name(watch->bpf, name);
	struct bpf_link *link = bpf_program__attach(program);

	if (link)
		watch->links[watch->link_count++] = link;
	return link ? 0 : -1;
}

/* The programs for frees come first, so that no free of a recorded object is missed. */
static int start(struct watch *watch, struct survey *survey)
{
	struct watch_state state = { 0 };
	u32 first = 0;

	if (find_ranges(&state))
		return -1;
	if (!getenv("LIBBPF_LOG_LEVEL"))
		libbpf_set_print(NULL);
	watch->bpf = bpf_object__open_mem(bpf_image, sizeof(bpf_image), NULL);
	if (!watch->bpf || bpf_object__load(watch->bpf))
		return cannot_watch("load the BPF programs");
	watch->state = bpf_object__find_map_fd_by_name(watch->bpf, "state");
	watch->objects = bpf_object__find_map_fd_by_name(watch->bpf, "objects");
	watch->sites = bpf_object__find_map_fd_by_name(watch->bpf, "sites");
	if (bpf_map_update_elem(watch->state, &first, &state, BPF_ANY))
		return cannot_watch("write to a BPF map");
	/* Without this, libbpf would define the kprobes in tracefs, where they outlast a kill. */
	survey->misses_frees = access("/sys/bus/event_source/devices/kprobe", F_OK) ||
			       attach(watch, "cifslab_bulk") || attach(watch, "cifslab_rcu");
	if (attach(watch, "cifslab_kfree") || attach(watch, "cifslab_kmalloc"))
		return cannot_watch("attach to the tracepoints of kmalloc() and kfree()");
	return 0;
}

static void stop(struct watch *watch)
{
	while (watch->link_count)
		bpf_link__destroy(watch->links[--watch->link_count]);
}

static struct watch_state read_state(const struct watch *watch)
{
	struct watch_state state = { 0 };
	u32 first = 0;

	bpf_map_lookup_elem(watch->state, &first, &state);
	return state;
}

/* A terminal gets a new count every second, and a log every ten. */
static void show_progress(const struct watch *watch, unsigned int second, bool overwrites)
{
	if (!overwrites && second % 10)
		return;
	fprintf(stderr, "cifslab: watching for %u s; %llu live objects of modules on record%s",
		second, read_state(watch).records, overwrites ? "\033[K\r" : "\n");
}

/* Wait for @seconds and for @child, or for Ctrl-C. Return the exit status of @child. */
static int wait_for(const struct watch *watch, unsigned int seconds, pid_t child, double *waited)
{
	double began = seconds_now(), end = seconds;
	bool overwrites = isatty(STDERR_FILENO) && !child;
	unsigned int second = 0;
	int status = 0;

	for (*waited = 0; child || (*waited < end && !was_interrupted());) {
		siginfo_t ended = { 0 };

		if (*waited >= second)
			show_progress(watch, second++, overwrites);
		usleep(50000);
		*waited = seconds_now() - began;
		if (child && !waitid(P_PID, child, &ended, WEXITED | WNOHANG | WNOWAIT) &&
		    !ended.si_pid)
			continue;
		if (child) {
			status = process_wait(child);
			end = max(end, *waited + SETTLE_SECONDS);
		}
		child = 0;
	}
	if (overwrites)
		fputs("\033[K", stderr);
	return status;
}

static void add_object(struct survey *survey, const struct watch *watch,
		       const struct watch_object *object)
{
	struct watch_site site;
	char callee[sizeof(site.text)], function[sizeof(site.text)], module[sizeof(site.text)];
	struct holding holding = {
		.function = function, .size = object->size, .bytes = object->bytes,
		.objects = max(ratio(BIT_ULL(object->shift), object->bytes), 1.0),
		.cpus = BIT_ULL(object->cpu % 64), .is_charged = object->gfp & GFP_ACCOUNT,
	};

	if (bpf_map_lookup_elem(watch->sites, &object->site, &site) ||
	    sscanf(site.text, "%255s", callee) != 1)
		return;
	/* The callee is a module's too if the call went through cifslab. */
	if (sscanf(site.text, "%*s [%*[^]]] %255s [%255[^] ]", function, module) != 2 &&
	    sscanf(site.text, "%*s %255s [%255[^] ]", function, module) != 2)
		return;
	holding.kind = kind_of_call(callee, object->size);
	if (object->gfp & GFP_ZONES_AND_RECLAIMABLE ||
	    (holding.kind == CALL_TABLE && object->gfp & GFP_RETRY_MAYFAIL))
		holding.kind = CALL_STAYS;
	survey->has_sampled |= holding.objects > 1;
	survey_add(survey, module, &holding);
}

static void collect(struct survey *survey, const struct watch *watch)
{
	struct watch_object object;
	u64 address = 0;

	while (!bpf_map_get_next_key(watch->objects, address ? &address : NULL, &address))
		if (!bpf_map_lookup_elem(watch->objects, &address, &object))
			add_object(survey, watch, &object);
	survey->lost = read_state(watch).lost;
}

/*
 * Watch for @seconds, and while @command runs unless it is NULL. The command writes to the
 * descriptor @command_output, and *@status gets its exit status. Return 0, or -1 after saying why.
 */
int survey_watch(struct survey *survey, unsigned int seconds, char **command, int command_output,
		 int *status)
{
	struct watch watch = { 0 };
	int error = start(&watch, survey);
	pid_t child = 0;

	outlive_interrupts(true);
	if (!error && command)
		child = words_start(command, command_output);
	if (child < 0)
		error = -1;
	if (!error)
		*status = wait_for(&watch, seconds, child, &survey->seconds);
	outlive_interrupts(false);
	stop(&watch);
	if (!error)
		collect(survey, &watch);
	bpf_object__close(watch.bpf);
	return error;
}
