// HARQ-ACK feedback at both ends (TS 36.213 7.3, 10.1; TS 36.216 7.5).
#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/containers.hpp"
#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/procedures/channel_selection.hpp"
#include "l1/procedures/connection.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::procedures {

/// A downlink assignment as one end knows it.
struct Assignment {
  Subframe subframe;
  int codewords = 1;
  int dai = 0;                            ///< The DCI's field.
  int tpc = 0;                            ///< The DCI's field.
  int first_cce = 0;                      ///< On the PDCCH.
  std::array<bool, max_codewords> ack{};  ///< At the UE only. By codeword: see Dci::block_of().

  static Assignment of(Subframe subframe, const Dci& dci, int first_cce) {
    return {subframe, dci.block_count(), dci.dai, dci.tpc, first_cce};
  }
};

inline constexpr int max_assignments = 9;

/// Those that one uplink subframe acknowledges, oldest first.
using Assignments = BoundedVector<Assignment, max_assignments>;

/// One RNTI's feedback in one uplink subframe.
struct AckOccasion {
  const phy::CellConfig& config;
  const Connection& connection;
  Subframe subframe;
};

/// The DAI field of an assignment that has `earlier` ones before it in its set K, and of a grant whose PUSCH is to
/// acknowledge `count` assignments (Table 7.3-X).
[[nodiscard]] constexpr int downlink_dai(int earlier) { return earlier % 4; }
[[nodiscard]] constexpr int uplink_dai(int count) { return (count + 3) % 4; }

// The UE's end.

/// The PUCCH that answers the detected assignments and, if `sr`, asks for a grant. Empty if nothing is to be sent.
/// With `csi_due` it has format 2, 2a or 2b, and awaits its `cqi`, unless the report is dropped (7.2.2, 7.3.2.1).
[[nodiscard]] std::optional<phy::Pucch> pucch_answer(const AckOccasion& occasion, std::span<const Assignment> detected,
                                                     bool sr = false, bool csi_due = false);

/// n_HARQ + n_SR, which set the power of format 3 (10.1.3.1).
[[nodiscard]] int informative_bits(const AckOccasion& occasion, std::span<const Assignment> detected);

struct PuschAnswer {
  phy::UciFormat format;
  phy::AckBits bits;
};

/// The HARQ-ACK on a PUSCH. `grant_dai` is the field of the DCI that granted this very transmission, if one did.
[[nodiscard]] PuschAnswer pusch_answer(const AckOccasion& occasion, std::span<const Assignment> detected,
                                       std::optional<int> grant_dai);

// The eNB's end.

/// For each assignment that was sent, in its order, and each codeword. Silence is all DTX. Where the signal cannot tell
/// NACK from DTX, or which assignments its ACKs are for, it reads as NACK.
struct AckReport {
  std::array<std::array<HarqAck, max_codewords>, max_assignments> results{};
  bool sr = false;
};

struct PucchHypothesis {
  phy::PucchResource resource;
  int bits = 0;
  bool operator==(const PucchHypothesis&) const = default;
};

using PucchHypotheses = BoundedVector<PucchHypothesis, max_assignments + 4>;

/// Every resource on which the answer may come, whichever assignments were missed, SR's included if `sr_possible` and
/// the periodic report's if `csi_due`. The UE sends on one at most, so the receiver takes the strongest that it
/// detects.
[[nodiscard]] PucchHypotheses pucch_hypotheses(const AckOccasion& occasion, std::span<const Assignment> sent,
                                               bool sr_possible, bool csi_due = false);

/// What `bits` mean on one of those resources.
[[nodiscard]] AckReport read_pucch(const AckOccasion& occasion, std::span<const Assignment> sent, bool sr_possible,
                                   const PucchHypothesis& heard, std::span<const Bit> bits);

/// The HARQ-ACK to expect on a PUSCH, and what its bits mean; none mean DTX. `grant_dai` is as for pusch_answer().
[[nodiscard]] phy::UciFormat pusch_ack_format(const AckOccasion& occasion, std::span<const Assignment> sent,
                                              std::optional<int> grant_dai);
[[nodiscard]] AckReport read_pusch(const AckOccasion& occasion, std::span<const Assignment> sent,
                                   std::optional<int> grant_dai, std::span<const Bit> bits);

}  // namespace lte_relay::procedures
