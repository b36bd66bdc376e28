// What the `full` layer is set up with. All else comes from the air.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "l3/nas/ue_interface.hpp"
#include "settings/network.hpp"
#include "settings/usim.hpp"
#include "upper/packets.hpp"

namespace lte_relay::settings {
struct Draft;
}

namespace lte_relay::full {

struct RelayOptions {
  int index = 0;                                ///< In NetworkSettings::relays.
  bool is_relay_node = true;                    ///< False attaches as a plain UE.
  bool wants_un = false;                        ///< Its file has Un subframes, or its carriers need them.
  std::optional<std::string> why_not_outband;   ///< Present if its carriers need them.
  std::shared_ptr<const settings::Draft> file;  ///< The donor's Un settings are laid over this.
};

struct Options {
  nas::UeSettings nas;
  std::optional<nas::Plmn> plmn;  ///< By default, the first of the cell's that the IMSI begins with.
  int category = 4;               ///< As rrc::usable_category() gives it.
  double max_transmit_dbm = 23;

  /// The radio's carriers, where they are known.
  std::optional<double> downlink_hz;
  std::optional<double> uplink_hz;
  std::string uplink_key;  ///< That sets the uplink's.

  std::optional<RelayOptions> relay;
  upper::PacketEnd* packets = nullptr;  ///< It outlives the layer.
  bool own_thread = false;              ///< For signalling, where the radio has deadlines.
  std::uint64_t seed = 1;
};

/// All that follows from the file's settings: neither the radio's carriers, nor the last three fields.
[[nodiscard]] Options terminal_options(const NetworkSettings& network, const UsimSettings& usim);
[[nodiscard]] Options relay_options(const NetworkSettings& network, int relay, const UsimSettings& usim,
                                    std::optional<std::string> why_not_outband,
                                    std::shared_ptr<const settings::Draft> file);

}  // namespace lte_relay::full
