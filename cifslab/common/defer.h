/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Work that an allocation or a free hands to a worker.
 *
 * schedule_work() wakes a task, and so deadlocks a caller that holds a run
 * queue's lock, as a probe on sched_switch does. SLUB serves such callers. So
 * the request goes through an irq_work, which runs once interrupts are on again.
 */
#ifndef CIFSLAB_COMMON_DEFER_H
#define CIFSLAB_COMMON_DEFER_H

#include <linux/gfp.h>
#include <linux/irq_work.h>
#include <linux/workqueue.h>

struct cifslab_deferred {
	struct irq_work kick;
	struct work_struct work;
	struct workqueue_struct *workqueue;	/* NULL for the system's */
};

static inline void cifslab_deferred_kick(struct irq_work *kick)
{
	struct cifslab_deferred *deferred = container_of(kick, struct cifslab_deferred, kick);

	if (deferred->workqueue)
		queue_work(deferred->workqueue, &deferred->work);
	else
		schedule_work(&deferred->work);
}

/* Set up @deferred to call @function with &@deferred->work. A macro, for a lockdep class each. */
#define cifslab_deferred_init(deferred, function) ({			\
	struct cifslab_deferred *deferred__ = (deferred);		\
									\
	init_irq_work(&deferred__->kick, cifslab_deferred_kick);	\
	INIT_WORK(&deferred__->work, function);				\
})

/* Have a worker call the function of @deferred soon. Any context; wakes no task itself. */
static inline void cifslab_defer(struct cifslab_deferred *deferred)
{
	irq_work_queue(&deferred->kick);
}

/*
 * The same within an allocation that has the flags @gfp. A caller that may sleep may also wake a
 * task, so its request needs no irq_work. Some machines run those only at the next timer tick.
 */
static inline void cifslab_defer_gfp(struct cifslab_deferred *deferred, gfp_t gfp)
{
	if (gfpflags_allow_blocking(gfp))
		cifslab_deferred_kick(&deferred->kick);
	else
		cifslab_defer(deferred);
}

/* Drop a request of @deferred, and wait for its function if that is running. May sleep. */
static inline void cifslab_deferred_cancel(struct cifslab_deferred *deferred)
{
	irq_work_sync(&deferred->kick);
	cancel_work_sync(&deferred->work);
}

#endif /* CIFSLAB_COMMON_DEFER_H */
