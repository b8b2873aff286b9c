#pragma once

#include <cstdint>

// Every sysctl as X(kind, name, default, least, most), with upstream's values. The kind is part of
// the setter's name. Upstream ends default_cc_module at 2, although its socket option takes 3.
// clang-format off
#define PLAIT_SYSCTLS(X) \
  X(sysctl, abort_if_one_2_one_hits_limit, 0, 0, 1) \
  X(sysctl, add_more_threshold, 1452, 0, UINT32_MAX) \
  X(sysctl, asconf_enable, 1, 0, 1) \
  X(sysctl, asoc_free_resc_limit, 10, 0, UINT32_MAX) \
  X(sysctl, assoc_rtx_max_default, 10, 0, UINT32_MAX) \
  X(sysctl, auth_enable, 1, 0, 1) \
  X(sysctl, auto_asconf, 1, 0, 1) \
  X(sysctl, blackhole, 0, 0, 2) \
  X(sysctl, buffer_splitting, 0, 0, 3) \
  X(sysctl, cmt_on_off, 0, 0, 4) \
  X(sysctl, cmt_use_dac, 0, 0, 1) \
  X(sysctl, debug_on, 0, 0, UINT32_MAX) \
  X(sysctl, default_cc_module, 0, 0, 3) \
  X(sysctl, default_frag_interleave, 1, 0, 2) \
  X(sysctl, default_ss_module, 0, 0, 5) \
  X(sysctl, delayed_sack_time_default, 200, 0, UINT32_MAX) \
  X(sysctl, diag_info_code, 0, 0, 65535) \
  X(sysctl, do_drain, 1, 0, 1) \
  X(sysctl, ecn_enable, 1, 0, 1) \
  X(sysctl, enable_sack_immediately, 1, 0, 1) \
  X(sysctl, fr_max_burst_default, 4, 0, UINT32_MAX) \
  X(sysctl, hb_maxburst, 4, 1, UINT32_MAX) \
  X(sysctl, heartbeat_interval_default, 30000, 0, UINT32_MAX) \
  X(sysctl, init_rto_max_default, 60000, 0, UINT32_MAX) \
  X(sysctl, init_rtx_max_default, 8, 0, UINT32_MAX) \
  X(sysctl, initial_cwnd, 3, 0, UINT32_MAX) \
  X(sysctl, inits_include_nat_friendly, 0, 0, 1) \
  X(sysctl, L2_abc_variable, 2, 0, UINT32_MAX) \
  X(sysctl, logging_level, 0, 0, UINT32_MAX) \
  X(sysctl, max_burst_default, 4, 0, UINT32_MAX) \
  X(sysctl, max_chunks_on_queue, 512, 0, UINT32_MAX) \
  X(sysctl, max_retran_chunk, 30, 0, 65535) \
  X(sysctl, mbuf_threshold_count, 5, 0, UINT32_MAX) \
  X(sysctl, min_residual, 1452, 20, 65535) \
  X(sysctl, min_split_point, 2904, 0, UINT32_MAX) \
  X(sysctl, mobility_base, 0, 0, 1) \
  X(sysctl, mobility_fasthandoff, 0, 0, 1) \
  X(sysctl, multiple_asconfs, 0, 0, 1) \
  X(sysctl, nat_friendly, 1, 0, 1) \
  X(sysctl, no_csum_on_loopback, 1, 0, 1) \
  X(sysctl, nr_incoming_streams_default, 2048, 1, 65535) \
  X(sysctl, nr_outgoing_streams_default, 10, 1, 65535) \
  X(sysctl, nrsack_enable, 0, 0, 1) \
  X(sysctl, ootb_with_zero_cksum, 0, 0, 1) \
  X(sysctl, path_pf_threshold, 65535, 0, 65535) \
  X(sysctl, path_rtx_max_default, 5, 0, UINT32_MAX) \
  X(sysctl, peer_chunk_oh, 256, 0, UINT32_MAX) \
  X(sysctl, pktdrop_enable, 0, 0, 1) \
  X(sysctl, pmtu_raise_time_default, 600, 0, UINT32_MAX) \
  X(sysctl, pr_enable, 1, 0, 1) \
  X(sysctl, reconfig_enable, 1, 0, 1) \
  X(sysctl, recvspace, 131072, 0, UINT32_MAX) \
  X(sysctl, rto_initial_default, 3000, 0, UINT32_MAX) \
  X(sysctl, rto_max_default, 60000, 0, UINT32_MAX) \
  X(sysctl, rto_min_default, 1000, 0, UINT32_MAX) \
  X(sysctl, rttvar_bw, 4, 0, 32) \
  X(sysctl, rttvar_eqret, 0, 0, 1) \
  X(sysctl, rttvar_rtt, 5, 0, 32) \
  X(sysctl, sack_freq_default, 2, 0, UINT32_MAX) \
  X(sysctl, secret_lifetime_default, 3600, 0, UINT32_MAX) \
  X(sysctl, sendall_limit, 1432, 0, UINT32_MAX) \
  X(sysctl, sendspace, 262144, 0, UINT32_MAX) \
  X(sysctl, shutdown_guard_time_default, 0, 0, UINT32_MAX) \
  X(sysctl, steady_step, 20, 0, 65535) \
  X(sysctl, system_free_resc_limit, 1000, 0, UINT32_MAX) \
  X(sysctl, udp_tunneling_port, 0, 0, 65535) \
  X(sysctl, use_cwnd_based_maxburst, 1, 0, 1) \
  X(sysctl, use_dccc_ecn, 1, 0, 1) \
  X(sysctl, valid_cookie_life_default, 60000, 1000, 3600000) \
  X(sysctl, vtag_time_wait, 60, 0, UINT32_MAX) \
  X(tunable, chunkscale, 10, 1, UINT32_MAX) \
  X(tunable, hashtblsize, 1024, 1, UINT32_MAX) \
  X(tunable, pcbtblsize, 256, 1, UINT32_MAX)
// clang-format on
