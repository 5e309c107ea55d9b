// SPDX-License-Identifier: GPL-2.0
/*
 * Part of server.c. Threads and interrupts allocate in every form, and trade their objects.
 * Their number swings, so that classes start and stop. Each object carries a pattern.
 */
#define THREADS		4
#define SLOTS		4096

struct header {
	struct rcu_head rcu;
	size_t size;
};

static struct header *slots[SLOTS];
static struct task_struct *threads[THREADS];
static atomic_long_t operations, moved;

static void check_and_free(struct header *object, u32 way)
{
	if (!object)
		return;
	WARN_ON(memchr_inv(object + 1, object->size, object->size - sizeof(*object)));
	if (way % 8 == 0)
		kvfree_rcu(object, rcu);
	else if (way % 8 == 1 && !is_vmalloc_addr(object))
		kfree_bulk(1, (void **)&object);
	else
		kvfree(object);
}

static void *allocate_somehow(u32 way, size_t size, gfp_t gfp)
{
	static char source[1300];
	void *small;

	switch (way % 8) {
	case 0:
		return size == 1232 ? kmalloc(1232, gfp) : kzalloc_node(size, gfp, numa_mem_id());
	case 1:
		return kmemdup(source, size, gfp);
	case 2:
		return kvmalloc(size, gfp);
	case 3:
		small = kmalloc(40, gfp);
		return krealloc(small, size, gfp) ?: (kfree(small), NULL);
	case 4:
		return kmalloc(size, gfp | __GFP_ACCOUNT);
	default:
		return kmalloc(size, gfp);
	}
}

static void operate(struct rnd_state *state, gfp_t gfp)
{
	static const size_t sizes[] = { 308, 640, 752, 1232, 1232, 1232 };
	size_t size = sizes[below(state, ARRAY_SIZE(sizes))];
	bool is_growing = atomic_long_inc_return(&operations) / (4 * SLOTS) % 3 < 2;
	struct header *object = NULL;

	if (is_growing)
		object = allocate_somehow(prandom_u32_state(state), size, gfp | __GFP_NOWARN);
	if (object) {
		WARN_ON(!IS_ALIGNED((unsigned long)object, size & -size));
		memset(object, size, size);
		object->size = size;
		if (!IS_ALIGNED((unsigned long)object, 512))
			atomic_long_inc(&moved);
	}
	check_and_free(xchg(&slots[below(state, SLOTS)], object), prandom_u32_state(state));
}

struct interrupt {
	struct irq_work work;
	struct rnd_state state;
};

static void operate_in_interrupt(struct irq_work *work)
{
	operate(&container_of(work, struct interrupt, work)->state, GFP_ATOMIC);
}

static int torture(void *number)
{
	struct interrupt interrupt = { .work = IRQ_WORK_INIT(operate_in_interrupt) };
	struct rnd_state state;
	unsigned long i;

	prandom_seed_state(&state, (unsigned long)number);
	prandom_seed_state(&interrupt.state, ~(unsigned long)number);
	for (i = 0; !kthread_should_stop(); i++) {
		operate(&state, i % 4 ? GFP_KERNEL : GFP_NOFS);
		if (i % 16 == 0) {
			irq_work_queue(&interrupt.work);
			irq_work_sync(&interrupt.work);
		}
		if (i % 128 == 0)
			usleep_range(500, 1000);
	}
	return 0;
}

static void start_torture(void)
{
	for (unsigned int i = 0; i < THREADS; i++)
		threads[i] = kthread_run(torture, (void *)(unsigned long)prandom_u32_state(&random),
					 "torture/%u", i);
}

/* The result is how many objects lay where kmalloc() puts none. */
static void stop_torture(void)
{
	unsigned int i;

	for (i = 0; i < THREADS; i++) {
		if (!IS_ERR_OR_NULL(threads[i]))
			kthread_stop(threads[i]);
		threads[i] = NULL;
	}
	for (i = 0; i < SLOTS; i++)
		check_and_free(xchg(&slots[i], NULL), 2);
	result = atomic_long_xchg(&moved, 0);
}
