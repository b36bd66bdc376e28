// What a UE entity tells the layer above it, and asks of it.
#pragma once

#include <span>

#include "core/time.hpp"
#include "core/types.hpp"
#include "l1/procedures/dci.hpp"

namespace lte_relay::ue {

enum class UplinkOutcome {
  ack,       ///< On the PHICH. The block is kept, and a grant may still ask for it again.
  nack,      ///< On the PHICH. The block will be sent again.
  given_up,  ///< maxHARQ-Tx was reached without an ACK.
};

/// What an RNTI may send in a subframe.
struct UplinkMask {
  bool pusch = true;
  bool pucch = true;
  bool periodic_csi = true;  ///< On the PUCCH.
  bool srs = true;
};

/// A callback may call any of the Ue's setters. Spans hold only during the call.
class Client {
 public:
  virtual ~Client() = default;

  /// A transport block has passed its CRC. A repeat of it is acknowledged but not reported. Removing the RNTI in this
  /// call withholds the acknowledgement, as a lost contention resolution needs.
  virtual void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) = 0;

  /// Fills a new uplink block, which starts as zeros. Msg3 is asked for in the same way.
  virtual void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) = 0;

  /// Comes just before `fill_block`, if the entity controls its power: how far that PUSCH's wanted power lies below
  /// P_CMAX (TS 36.213 5.1.1.2). It is neither rounded nor limited to a report's range.
  virtual void power_headroom(Rnti /*rnti*/, Subframe /*pusch*/, double /*headroom_db*/) {}

  /// `fill_block` will ask for this many bytes.
  virtual void grant_announced(Rnti /*rnti*/, Subframe /*pusch*/, int /*size_bytes*/) {}

  /// Comes before the assignment's blocks. `decoded` says that none of them is still missing.
  virtual void assignment_received(Rnti /*rnti*/, Subframe /*subframe*/, const procedures::Dci& /*dci*/,
                                   bool /*decoded*/) {}

  /// Asked in each subframe that is prepared, before all else.
  virtual UplinkMask uplink_mask(Rnti /*rnti*/, Subframe /*subframe*/) { return {}; }

  /// Asked in each SR occasion that has no PUSCH. True sends the request.
  virtual bool wants_sr(Rnti /*rnti*/, Subframe /*subframe*/) { return false; }

  /// `pusch` is the block's latest transmission. On Un there is no PHICH, and so no call.
  virtual void uplink_outcome(Rnti /*rnti*/, Subframe /*pusch*/, UplinkOutcome /*outcome*/) {}

  virtual void random_access_ordered(Rnti /*rnti*/, const procedures::PdcchOrder& /*order*/) {}
};

}  // namespace lte_relay::ue
