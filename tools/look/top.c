// SPDX-License-Identifier: GPL-2.0
/* top: a live table of the caches, over a histogram of the selected one. */
#include <curses.h>
#include <locale.h>
#include <math.h>
#include <unistd.h>

#include "commands.h"
#include "lib/options.h"
#include "look/snapshot.h"

#define SORT_KEYS	"bytes|objects|evenness|waste|name"
#define NUMBERS_WIDTH	58
#define AXIS_WIDTH	8
#define HISTOGRAM_ROWS	8

enum order { BY_BYTES, BY_OBJECTS, BY_EVENNESS, BY_WASTE, BY_NAME, ORDERS };

static const char help[] =
	"Usage: cifslab top [OPTION...]\n\n"
	"Watch the caches. Arrows or j and k select one, s changes the order, q quits.\n\n"
	"  --delay SECONDS  between updates (default 2)\n"
	"  --sort KEY       bytes (default), objects, evenness, waste or name\n"
	"  --from FOLDER    a saved copy of /sys/kernel/debug/cifslab\n"
	"  --json           print the data once, as 'show --json' does\n";

static const struct option options[] = {
	{ "delay", required_argument, NULL, 'd' },
	{ "sort", required_argument, NULL, 's' },
	{ "from", required_argument, NULL, 'f' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 }
};

struct view {
	struct snapshot snapshot;
	char *folder;
	enum order order;
	int delay_ms;
	int selected;
	int first_shown;
	char *chosen;			/* the user's selection, which follows its cache */
};

/* Larger values come first. */
static double rank(const struct view *view, const struct cache_view *cache)
{
	double value = 0;

	if (view->order == BY_BYTES || view->order == BY_OBJECTS)
		value = cache->figures[view->order == BY_BYTES ? FIGURE_BYTES : FIGURE_OBJECTS];
	else if (view->order == BY_EVENNESS)
		value = 1 - cache_evenness(cache, view->snapshot.l1.sets);
	else if (view->order == BY_WASTE)
		value = cache_waste(cache);
	return isnan(value) ? -1 : value;
}

static int compare_caches(const void *left, const void *right, void *view)
{
	const struct cache_view *a = left, *b = right;
	double difference = rank(view, b) - rank(view, a);

	return (difference > 0) - (difference < 0) ?: strcmp(a->name, b->name);
}

static void arrange(struct view *view)
{
	struct snapshot *snapshot = &view->snapshot;
	size_t i;

	if (snapshot->count)
		qsort_r(snapshot->caches, snapshot->count, sizeof(*snapshot->caches),
			compare_caches, view);
	for (i = 0; view->chosen && i < snapshot->count; i++)
		if (!strcmp(snapshot->caches[i].name, view->chosen))
			view->selected = i;
	view->selected = max(min(view->selected, (int)snapshot->count - 1), 0);
}

/* @text is cut at @width, so that it never wraps. */
static void put_at(int row, int column, int width, const char *text)
{
	char *safe = printable(text);

	width = min(width, COLS - column);
	if (width > 0)
		mvaddnstr(row, column, safe, width);
	free(safe);
}

static void put_line(int row, char *text)
{
	put_at(row, 0, COLS, text);
	free(text);
}

static const char *percent(char *text, double share)
{
	snprintf(text, 16, "%.1f%%", 100 * share);
	return isnan(share) ? "-" : text;
}

static void draw_table(struct view *view, int rows)
{
	const struct snapshot *snapshot = &view->snapshot;
	int name_width = clamp_t(int, COLS - NUMBERS_WIDTH, 10, 40), row;
	char waste[16], evenness[16];

	put_line(2, xasprintf("%-*s %7s %9s %9s %6s %5s %8s %6s", name_width, "CACHE", "SIZE",
			      "OBJECTS", "KIB", "WASTE", "SETS", "EVENNESS", "ERRORS"));
	mvchgat(2, 0, -1, A_BOLD, 0, NULL);

	view->first_shown = clamp_t(int, view->first_shown, view->selected - rows + 1,
				    view->selected);
	for (row = 0; row < rows && view->first_shown + row < (int)snapshot->count; row++) {
		const struct cache_view *cache = &snapshot->caches[view->first_shown + row];
		const u64 *figures = cache->figures;

		put_line(3 + row,
			 xasprintf("%*s %7llu %9llu %9llu %6s %5u %8s %6llu", name_width, "",
				   figures[FIGURE_SIZE], figures[FIGURE_OBJECTS],
				   figures[FIGURE_BYTES] / 1024, percent(waste, cache_waste(cache)),
				   cache->sets_used,
				   percent(evenness, cache_evenness(cache, snapshot->l1.sets)),
				   figures[FIGURE_ERRORS]));
		put_at(3 + row, 0, name_width, cache->name);
		if (view->first_shown + row == view->selected)
			mvchgat(3 + row, 0, -1, A_REVERSE, 0, NULL);
	}
}

/* Where sets outnumber columns, a bar shows the fullest of several. */
static void draw_histogram(const struct cache_view *cache, int sets, int top)
{
	int room = max(COLS - AXIS_WIDTH, 1), per_bar = DIV_ROUND_UP(sets, room);
	int bars = DIV_ROUND_UP(sets, per_bar), width = min(room / bars, 2);
	int bottom = top + HISTOGRAM_ROWS, bar, set;

	put_line(top, xasprintf("%s: objects by L1 set (layout %s, spread %s)", cache->name,
				cache_stat(cache, "layout"), cache_stat(cache, "spread")));
	mvchgat(top, 0, -1, A_BOLD, 0, NULL);
	put_line(top + 1, xasprintf("%*llu", AXIS_WIDTH - 1, cache->fullest_set));
	for (bar = 0; bar < bars; bar++) {
		int column = AXIS_WIDTH + bar * width, height;
		u64 most = 0;

		for (set = bar * per_bar; set < min((bar + 1) * per_bar, sets); set++)
			most = max(most, cache->objects[set]);
		height = DIV_ROUND_UP(most * HISTOGRAM_ROWS, cache->fullest_set ?: 1);
		mvaddch(bottom, column, '.');
		if (height)
			mvvline(bottom - height + 1, column, '#', height);
		if (bar % 8 == 0 && column + 6 < COLS)
			mvprintw(bottom + 1, column, "%d", bar * per_bar);
	}
}

static void draw(struct view *view)
{
	static const char * const orders[] = { "bytes", "objects", "evenness", "waste", "name" };
	const struct snapshot *snapshot = &view->snapshot;
	int histogram = LINES - HISTOGRAM_ROWS - 2;
	bool has_room = histogram >= 6;
	u64 objects = 0, bytes = 0;
	size_t i;

	for (i = 0; i < snapshot->count; i++) {
		objects += snapshot->caches[i].figures[FIGURE_OBJECTS];
		bytes += snapshot->caches[i].figures[FIGURE_BYTES];
	}
	erase();
	put_line(0, xasprintf("%zu caches, %llu objects, %llu KiB.  L1: %u sets x %u ways x %u B",
			      snapshot->count, objects, bytes / 1024, snapshot->l1.sets,
			      snapshot->l1.ways, snapshot->l1.line));
	put_line(1, xasprintf("up, down: select   s: sort (now by %s)   q: quit",
			      orders[view->order]));
	draw_table(view, max(has_room ? histogram - 4 : LINES - 3, 1));
	if (snapshot->count && has_room)
		draw_histogram(&snapshot->caches[view->selected], snapshot->l1.sets, histogram);
	refresh();
}

static void move_selection(struct view *view, int step)
{
	int count = view->snapshot.count;

	if (!count)
		return;
	view->selected = clamp_t(int, view->selected + step, 0, count - 1);
	free(view->chosen);
	view->chosen = xstrdup(view->snapshot.caches[view->selected].name);
}

/* Returns false to quit. */
static bool take_key(struct view *view, int key)
{
	if (key == KEY_DOWN || key == 'j')
		move_selection(view, 1);
	else if (key == KEY_UP || key == 'k')
		move_selection(view, -1);
	else if (key == KEY_NPAGE || key == KEY_PPAGE)
		move_selection(view, key == KEY_NPAGE ? LINES / 2 : -LINES / 2);
	else if (key == 's')
		view->order = (view->order + 1) % ORDERS;
	return key != 'q' && key != 'Q';
}

/* Messages are kept in @messages, as they would vanish with the screen. */
static int watch(struct view *view, FILE *messages)
{
	FILE *terminal = stderr;
	int key, error = 0;

	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	timeout(view->delay_ms);
	do {
		arrange(view);
		draw(view);
		key = getch();
		if (key == ERR) {
			snapshot_free(&view->snapshot);
			stderr = messages ?: terminal;
			error = snapshot_read(&view->snapshot, view->folder, NULL);
			stderr = terminal;
		}
	} while (!error && isatty(STDIN_FILENO) && take_key(view, key));
	return error;
}

static int run_on_screen(struct view *view)
{
	char *text = NULL;
	FILE *messages;
	size_t length;
	SCREEN *screen;
	int error;

	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		return fail("top needs a terminal; 'cifslab show' prints the same once");
	setlocale(LC_CTYPE, "");
	screen = newterm(NULL, stdout, stdin);
	if (!screen)
		return fail("the terminal type '%s' is unknown; set TERM", getenv("TERM") ?: "");

	messages = open_memstream(&text, &length);
	error = watch(view, messages);
	endwin();
	delscreen(screen);
	if (messages && !fclose(messages))
		fputs(text, stderr);
	free(text);
	return error;
}

static int parse_delay(void)
{
	char *end;
	double seconds = strtod(optarg, &end);

	if (*end || !(seconds >= 0.1 && seconds <= 86400))
		die_usage("--delay '%s' is not a number of seconds from 0.1 to 86400", optarg);
	return 1000 * seconds;
}

int command_top(int argc, char **argv)
{
	struct view view = { .delay_ms = 2000 };
	bool json = false;
	int letter, error;

	while ((letter = next_option(argc, argv, options, help))) {
		if (letter == 'd')
			view.delay_ms = parse_delay();
		else if (letter == 's')
			view.order = option_choice("--sort", SORT_KEYS);
		else if (letter == 'f')
			view.folder = optarg;
		else
			json = true;
	}
	if (optind < argc)
		die_usage("top takes no argument; a saved copy goes after --from");
	if (json)
		return show_json(view.folder);

	error = snapshot_read(&view.snapshot, view.folder, NULL) ?: run_on_screen(&view);
	snapshot_free(&view.snapshot);
	free(view.chosen);
	return error;
}
