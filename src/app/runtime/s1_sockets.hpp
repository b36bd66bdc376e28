// A donor's S1 toward someone else's core.
#pragma once

#include "upper/s1/interface.hpp"

namespace lte_relay::runtime {

/// GTP-U is on a UDP socket. S1AP is on the kernel's SCTP, or where there is none on usrsctp and a raw socket, which
/// needs CAP_NET_RAW. A thread of its own serves the packets. Throws JobError.
[[nodiscard]] std::unique_ptr<s1::Interface> make_socket_interface(const s1::Options& options);

}  // namespace lte_relay::runtime
