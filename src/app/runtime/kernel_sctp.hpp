// An eNB's S1AP on the kernel's SCTP.
#pragma once

#include "l3/s1/transport.hpp"

namespace lte_relay::runtime {

[[nodiscard]] bool kernel_has_sctp();

/// Throws JobError if the eNB's port cannot be had at that address.
[[nodiscard]] std::unique_ptr<s1::Transport> make_kernel_sctp(Address own);

}  // namespace lte_relay::runtime
