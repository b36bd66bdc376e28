// The `full` layer of a donor's or relay's cell: an eNB with RLC, PDCP, RRC and S1, as the standards have them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/mailbox.hpp"
#include "settings/s1.hpp"
#include "upper/layers.hpp"
#include "upper/s1/interface.hpp"

namespace lte_relay::full {

/// The default paging cycle of our cells, in frames, which S1 Setup tells the MME.
inline constexpr int paging_cycle_frames = 32;

struct CellOptions {
  S1Settings settings;
  std::optional<double> downlink_hz;  ///< Where it is known. A re-establishment needs it.

  /// A donor's, and null in a relay. It is read only while the layer is made.
  const NetworkSettings* network = nullptr;

  /// Brings a donor other Un settings for its relays. It may be null, and outlives the layer.
  Mailbox<std::vector<BackhaulSettings>>* changes = nullptr;

  bool own_thread = false;  ///< For signalling, where the radio has deadlines.
  std::uint64_t seed = 1;
};

/// A simulation asks its tunnels for room, to hold its sources back.
class CellLayer : public upper::CellLayer, public s1::TunnelClient {};

/// Throws InputError for Un settings that RRC cannot signal.
[[nodiscard]] std::shared_ptr<CellLayer> make_cell_layer(const CellOptions& options,
                                                         std::unique_ptr<s1::Interface> interface);

}  // namespace lte_relay::full
