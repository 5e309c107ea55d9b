// SPDX-License-Identifier: GPL-2.0
/* Starting and stopping the safe level. */
#include "attach.h"
#include "class_cache.h"
#include "debugfs.h"
#include "init.h"
#include "review.h"
#include "sysfs.h"
#include "tables.h"

/* Whatever the result, cifslab_safe_exit() must follow. After success, cifslab_safe_stop() too. */
int __init cifslab_safe_init(void)
{
	int error = cifslab_clients_init();

	if (error)
		return error;
	cifslab_sizes_init();
	if (cifslab_class_caches_obstacle())
		pr_notice("the safe level moves no object: %s\n", cifslab_class_caches_obstacle());
	cifslab_class_caches_init();
	cifslab_class_cache_add_folders();

	error = cifslab_review_init();
	if (error)
		return error;
	error = cifslab_client_folders_init();
	if (error)
		goto out_review;
	error = cifslab_attach_init();
	if (!error)
		return 0;

	cifslab_client_folders_exit();
out_review:
	cifslab_review_exit();
	return error;
}

/* Detach from all modules and stop the worker, which may still add folders to debugfs. */
void cifslab_safe_stop(void)
{
	cifslab_attach_exit();
	cifslab_client_folders_exit();
	cifslab_review_exit();
}

/* Give up the caches. Their files in debugfs must be gone. */
void cifslab_safe_exit(void)
{
	cifslab_tables_exit();
	cifslab_class_caches_exit();
	cifslab_clients_exit();
}
