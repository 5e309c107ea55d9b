// SPDX-License-Identifier: GPL-2.0
/*
 * Tells from the name of a SLUB cache how much of it cifslab could take over.
 * No listing says who made a cache or whether it is charged to cgroups, so this
 * goes by the names in Linux 6.1 to 6.12 and those that older kernels had.
 */
#include <fnmatch.h>

#include "advise/owner.h"
#include "lib/kmalloc.h"

/* Shell patterns. */
static const char * const core_caches[] = {
	/* Its call sites in /proc/allocinfo. */
	"vmlinux:*",
	/* Memory and processes. */
	"anon_vma*", "cred", "cred_jar", "damon_region", "debug_objects_cache", "files_cache",
	"fs_cache", "key_jar", "khugepaged_mm_slot", "kmem_cache", "kmem_cache_node", "kmemleak_*",
	"ksm_*", "maple_node", "mm_struct", "nsproxy", "numa_policy", "page->ptl", "pgd_cache",
	"pid", "pid_*", "pool_workqueue", "posix_timers_cache", "radix_tree_node",
	"shared_policy_node", "sighand_cache", "signal_cache", "sigqueue", "task_delay_info",
	"task_group", "task_struct", "task_xstate", "taskstats", "thread_stack", "uid_cache",
	"*_namespace", "userfaultfd_ctx_cache", "vm_area_struct", "vma_lock", "vmap_area",
	"zs_handle*", "zspage*", "zswap_entry",
	/* The kinds of kmalloc() that the drop-in leaves alone. */
	"dma-kmalloc-*", "kmalloc-rcl-*", "kmalloc_buckets", "memdup_user-*", "msg_msg-*",
	/* Files. */
	"aio_kiocb", "bdev_cache", "buffer_head", "dax_cache", "dentry", "dio", "dnotify_*",
	"dquot", "ep_head", "eventpoll_*", "fanotify_*", "fasync_cache", "file_lease_cache",
	"file_lock_*", "filp", "bfilp", "fscrypt_*", "fsnotify_*", "fsverity_info",
	"hugetlbfs_inode_cache", "inode_cache", "inotify_inode_mark", "io_buffer", "io_kiocb",
	"kernfs_*", "kioctx", "mnt_cache", "mqueue_inode_cache", "names_cache", "pde_opener",
	"proc_*", "seq_file", "shmem_inode_cache", "sock_inode_cache", "tracefs_inode_cache",
	/* Block devices and other hardware. */
	"Acpi-*", "bio-*", "bio_crypt_ctx", "bio_integrity_payload", "biovec-*", "blkdev_*",
	"dmaengine-unmap-*", "iommu_*", "request_queue", "sgpool-*",
	/* The network core allocates every protocol's sockets and routes. */
	"MPTCP*", "PING*", "RAW*", "SCTP", "SCTPv6", "TCP*", "UDP*", "UNIX*", "fib6_node*",
	"inet_peer*", "ip6_dst_cache", "ip_dst_cache", "ip_fib_*", "ip[46]-frags", "ip*_mrt_cache",
	"mfc*_cache", "request_sock_*", "rtable", "secpath_cache", "skbuff_*", "tcp_bind*",
	"tw_sock_*", "xfrm_dst*", "xfrm_state",
	/* Security and tracing. */
	"audit_*", "avc_*", "avtab_*", "ebitmap_node", "ftrace_event_field", "hashtab_node",
	"*iint_cache", "lsm_*", "perf_event", "selinux_*", "trace_event_file", "x86_lbr",
	NULL
};

static const char * const accounted_caches[] = {
	"kmalloc-cg-*", "*_inode", "*_inode_cache", "*_icache", "jfs_ip", "kvm_vcpu",
	"kvm_mmu_page_header", "pte_list_desc", "x86_emulator",
	NULL
};

static bool is_among(const char * const *patterns, const char *name)
{
	while (*patterns && fnmatch(*patterns, name, 0))
		patterns++;
	return *patterns;
}

enum owner owner_of_cache(const char *name)
{
	if (has_prefix(name, "cifslab-"))
		return OWNER_CIFSLAB;
	if (is_among(core_caches, name))
		return OWNER_CORE;
	/* jbd2_inode is not the inode of a file system. */
	if (is_among(accounted_caches, name) && strcmp(name, "jbd2_inode"))
		return OWNER_ACCOUNTED;
	return kmalloc_size_in_name(name) ? OWNER_KMALLOC : OWNER_MODULE;
}
