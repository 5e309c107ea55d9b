// SPDX-License-Identifier: GPL-2.0
/*
 * The third step of a morph: decide which node gets which slot.
 *
 * A line takes the top of a subtree, breadth first. A page takes the lines of
 * one subtree in the same way. What hangs below a full page comes next, so that
 * a path through the tree meets as few lines and pages as it can. The hot
 * slots are filled first, like one page that all roots share.
 */
#include "morph_steps.h"

/* Nodes by index, linked through their @next. */
struct queue {
	u32 head;
	u32 tail;
	u32 length;
};

/* Put @back behind @front. */
static struct queue join(struct cifslab_morph_node *nodes, struct queue front, struct queue back)
{
	if (!front.length || !back.length)
		return front.length ? front : back;
	nodes[front.tail].next = back.head;
	return (struct queue) { front.head, back.tail, front.length + back.length };
}

/* The nodes from @start up to @end. Each node is linked to the next from the outset. */
static struct queue sequence(u32 start, u32 end)
{
	return (struct queue) { start, end - 1, end - start };
}

/* Take the first node off @queue, as a queue of its own. */
static struct queue pop(struct cifslab_morph_node *nodes, struct queue *queue)
{
	u32 index = queue->head;

	queue->head = nodes[index].next;
	queue->length--;
	return sequence(index, index + 1);
}

/* Whether there is a slot @next, in the same block of @bytes as slot @first. */
static bool continues(const struct cifslab_morph *morph, u32 first, u32 next, unsigned long bytes)
{
	return next < morph->count &&
	       ((unsigned long)morph->slots[first] ^ (unsigned long)morph->slots[next]) < bytes;
}

/* Fill one block of @bytes from slot *@next on, with the subtree in @top. Returns what is left. */
static struct queue fill_line(struct cifslab_morph *morph, struct queue top, u32 *next,
			      unsigned long bytes)
{
	struct cifslab_morph_node *nodes = morph->nodes;
	u32 first = *next;

	do {
		struct cifslab_morph_node *node = &nodes[pop(nodes, &top).head];

		cifslab_maybe_resched(*next);
		node->copy = morph->slots[(*next)++];
		top = join(nodes, top, sequence(node->first_child, node[1].first_child));
	} while (top.length && continues(morph, first, *next, bytes));
	return top;
}

void cifslab_morph_assign(struct cifslab_morph *morph)
{
	bool depth_first = morph->args->flags & CIFSLAB_MORPH_DEPTH_FIRST;
	unsigned long line = depth_first ? 1 : cifslab_l1->line;
	unsigned long page = depth_first ? 1 : PAGE_SIZE;
	struct queue waiting = sequence(0, morph->roots), below;
	struct cifslab_morph_node *nodes = morph->nodes;
	u32 next, first;

	for (next = 0; next < morph->count; next++) {
		nodes[next].next = next + 1;
		cifslab_maybe_resched(next);
	}

	for (next = 0; next < morph->hot;) {
		below = fill_line(morph, pop(nodes, &waiting), &next, line);
		waiting = join(nodes, waiting, below);
	}

	while (waiting.length) {
		struct queue in_page = pop(nodes, &waiting);

		first = next;
		do {
			below = fill_line(morph, pop(nodes, &in_page), &next, line);
			in_page = join(nodes, in_page, below);
		} while (in_page.length && continues(morph, first, next, page));
		waiting = join(nodes, in_page, waiting);
	}
}
