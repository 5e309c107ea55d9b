// SPDX-License-Identifier: GPL-2.0
/*
 * The imports which show that the core kernel, or a module below this one, may
 * free what this one allocates. Some free their argument. Others register the
 * module with a subsystem that frees what the module's callbacks return.
 */
#include "convert/code.h"
#include "convert/handovers.h"

const struct handover handovers[] = {
	/* Helpers that free their argument. */
	{ "argv_free", .frees = "an array of words", .unless = "argv_split" },
	{ "bitmap_free", .frees = "a bitmap", .unless = "bitmap_*alloc*" },
	{ "dev_coredumpsg", .frees = "a dump's scatterlist" },
	{ "fscrypt_fname_free_buffer", .frees = "a file name",
	  .unless = "fscrypt_fname_alloc_buffer" },
	{ "__kfifo_free", .frees = "a FIFO's buffer", .unless = "__kfifo_alloc*" },
	{ "kfree_strarray", .frees = "an array of strings", .unless = "kasprintf_strarray" },
	{ "seq_release_private", .frees = "a seq_file's private data",
	  .unless = "*seq_open_private" },
	{ "simple_attr_release", .frees = "a file's private data", .unless = "simple_attr_open" },

	/* Keys and ciphers. */
	{ "@(register_asymmetric_key_parser|public_key?(_signature)_free)",
	  .frees = "a parsed key" },
	{ "user_@(destroy|revoke|free_preparse)", .frees = "a key's payload",
	  .unless = "user_preparse" },
	{ "shash_free_singlespawn_instance", .frees = "a hash's instance" },

	/* Networking. */
	{ "cfg80211_free_nan_func", .frees = "a NAN function" },
	{ "lib80211_crypt_@(delayed_deinit|info_free)", .frees = "a wireless key's record" },
	{ "mini_qdisc_pair_init", .frees = "a device's table of tc programs" },
	{ "__netpoll_free", .frees = "a struct netpoll" },
	{ "nf_ct_untimeout", .frees = "a timeout policy" },
	{ "nf_queue_entry_free", .frees = "a queued packet's entry" },
	{ "register_ip_vs_pe", .frees = "a connection's persistence data" },
	{ "tcf_em_register", .frees = "the data of a match that has no destroy() of its own" },
	{ "textsearch_register", .frees = "a search's configuration" },
	{ "xfrm_state_alloc", .frees = "an IPsec state's algorithms and keys" },
	{ "xfrm_state_walk_done", .frees = "a dump's filter" },

	/* File systems and storage. */
	{ "add_mtd_blktrans_dev", .frees = "a translation layer's device" },
	{ "fuse_@(free_conn|mount_destroy)", .frees = "a FUSE connection or mount" },
	{ "iscsi_create_flashnode_@(conn|sess)", .frees = "a flash node's addresses" },
	{ "iscsit_allocate_cmd", .frees = "a command's text and ping data" },
	{ "mpt@(scsih_remove|_verify_adapter)", .frees = "an adapter's tables" },
	{ "mtd_do_chip_probe", .frees = "a chip's description" },
	{ "nfs_free_server", .frees = "a server's name" },
	{ "p9_client_clunk", .frees = "a directory's buffer" },
	{ "pstore_register", .frees = "a record that was read" },
	{ "register_mtd_chip_driver", .frees = "a chip's mtd_info" },
	{ "__register_mtd_parser", .frees = "a table of partitions" },
	{ "transport_set_vpd_ident", .frees = "a device's vital product data" },
	{ "usb_stor_disconnect", .frees = "a device's extra data" },

	/* Graphics. */
	{ "dma_fence_array_create", .frees = "an array of fences" },
	{ "dma_fence_chain_init", .frees = "a link of a fence chain" },
	{ "dma_fence_@(free|init*|release)", .frees = "a fence that has no release() of its own" },
	{ "drm_atomic_helper_connector_destroy_state", .frees = "a connector's state",
	  .unless = "drm_atomic_helper_connector_duplicate_state" },
	{ "drm_atomic_helper_crtc_destroy_state", .frees = "a CRTC's state",
	  .unless = "drm_atomic_helper_crtc_duplicate_state" },
	{ "drm_atomic_helper_plane_destroy_state", .frees = "a plane's state",
	  .unless = "drm_atomic_helper_plane_duplicate_state" },
	{ "drm_gem_fb_destroy", .frees = "a framebuffer" },
	{ "drm_gem_@(dma|shmem)_free", .frees = "a GEM object" },
	{ "drm_gem_unmap_dma_buf", .frees = "a buffer's sg_table" },
	{ "drm_mode_destroy", .frees = "a display mode", .unless = "drm_mode_@(create|duplicate)" },
	{ "drm_@(plane|primary)_helper_destroy", .frees = "a plane" },

	/* Other devices. */
	{ "__gameport_register_port", .frees = "a game port" },
	{ "hda_ops_free", .frees = "a DSP's private data" },
	{ "input_ff_create?(_memless)", .frees = "the private data of force feedback" },
	{ "intel_vsec_add_aux", .frees = "an auxiliary device" },
	{ "iommu_device_register", .frees = "a reserved region" },
	{ "pinctrl_utils_free_map", .frees = "a pin map", .unless = "pinctrl_utils_reserve_map" },
	{ "rsi_91x_deinit", .frees = "an adapter's bus data" },
	{ "__serio_register_port", .frees = "a serio port" },
	{ "snd_hda_gen_@(free|remove)", .frees = "a codec's private data" },
	{ "snd_ice1712_akm4xxx_free", .frees = "a card's codecs" },
	{ "tsm_?(report_)register", .frees = "an attestation report" },
	{ "tty_port_put", .frees = "a port that has no destruct() of its own" },
	{ "usb_free_urb", .frees = "the buffer of an URB that has URB_FREE_BUFFER",
	  .only_if = may_set_urb_free_buffer },
	{ "video_device_release", .frees = "a video_device", .unless = "video_device_alloc" },

	{ 0 }
};
