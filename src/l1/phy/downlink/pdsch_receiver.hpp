// The physical downlink shared channel (TS 36.211 6.3, 6.4), from the grid to transport blocks.
#pragma once

#include <memory>

#include "core/effort.hpp"
#include "l1/phy/common/constellation.hpp"
#include "l1/phy/downlink/pdsch_config.hpp"
#include "l1/phy/estimation/channel_estimate.hpp"

namespace lte_relay::coding {
class SoftBuffer;
}

namespace lte_relay::phy {

class ReceiverTap;

struct PdschResult {
  std::array<bool, max_codewords> crc{};
  std::optional<SyncError> dmrs_sync;  ///< With Scheme::dmrs.
};

/// Owns scratch: one per thread.
class PdschReceiver {
 public:
  PdschReceiver(const Cell& cell, int antennas);
  PdschReceiver(PdschReceiver&&) noexcept;
  PdschReceiver& operator=(PdschReceiver&&) noexcept;
  ~PdschReceiver();

  void set_effort(DecodingEffort effort);

  /// Null for none. It must outlive its use.
  void set_tap(ReceiverTap* tap);

  /// Combines each codeword into its soft buffer and decodes it there. The caller resets a buffer for a new block;
  /// a null one skips its codeword. With Scheme::dmrs it makes its own estimate and does not read `crs_estimate`.
  /// `known_beams` takes the place of that estimate, for a simulation that asks what estimation costs.
  /// Two layers that fail after MMSE are tried again: jointly, and each without the other once that has passed.
  PdschResult receive(const CellConfig& cell, const PdschConfig& pdsch, const ResourceGrid& grid,
                      const ChannelEstimate& crs_estimate, std::array<coding::SoftBuffer*, max_codewords> buffers,
                      const ChannelEstimate* known_beams = nullptr);

  /// Of the first codeword of the last PDSCH.
  [[nodiscard]] const Constellation& constellation() const;

  /// The channel of each layer of the last PDSCH, if that had DM-RS. It holds only in that PDSCH's PRBs.
  [[nodiscard]] const ChannelEstimate& dmrs_channel() const;

 private:
  class Work;
  std::unique_ptr<Work> work_;
};

}  // namespace lte_relay::phy
