// What a link-level test sends, for those who measure it and those who generate its signal.
#pragma once

#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/procedures/candidates.hpp"
#include "l1/procedures/dci.hpp"
#include "lab/link/link_case.hpp"

namespace lte_relay::link_sim {

/// With the P_A and P_B that give a PDSCH RE power 1 over all ports.
[[nodiscard]] LinkCase with_test_powers(LinkCase link);

[[nodiscard]] phy::SubframeFormat test_format(const LinkCase& link, Subframe subframe);

/// Throws InputError if there is no room for the DCI.
[[nodiscard]] procedures::Candidate test_candidate(const LinkCase& link, const phy::SubframeFormat& format);

/// Absent in a subframe that has no PDSCH.
[[nodiscard]] std::optional<int> test_mcs(const LinkCase& link, Subframe subframe);

/// For HARQ process 0. Throws InputError if the mode cannot signal the case's rank.
[[nodiscard]] procedures::Dci test_assignment(const LinkCase& link, Subframe subframe,
                                              const procedures::Candidate& candidate, int mcs,
                                              std::optional<int> precoder = {});

[[nodiscard]] phy::PuschConfig test_pusch(const LinkCase& link);

/// An ACK, or a report whose bits are for the caller to draw.
[[nodiscard]] phy::Pucch test_pucch(const LinkCase& link);

/// TS 36.104 8.4.2.1 gives a PRACH in fading a frequency error.
[[nodiscard]] inline double test_offset_hz(const LinkCase& link) {
  return link.kind == LinkKind::prach && !link.fading.empty() ? 270 : 0;
}

}  // namespace lte_relay::link_sim
