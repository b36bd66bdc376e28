// What a node is given besides its settings, radios and layers.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/effort.hpp"
#include "core/events.hpp"
#include "radio/setting_error.hpp"

namespace lte_relay::settings {
struct Draft;
}

namespace lte_relay::node {

class Probe;
struct Controls;

/// What only those who have tuned a node's radios can know.
struct Carriers {
  /// Each carrier's frequency over that of the downlink that the node follows, by which its offset is scaled.
  double uplink_ratio = 1;  ///< The uplink toward that cell.
  double access_downlink_ratio = 1;
  double access_uplink_ratio = 1;

  std::string uplink_advice;  ///< For the log: what the user can do if the cell does not answer.

  /// Thrown if a relay turns out to be outband, before its cell comes on.
  std::optional<radio::SettingError> outband_error;
};

/// What is pointed to outlives the node.
struct Environment {
  std::string name;       ///< In its StateEvents.
  EventSink events;       ///< Its changes of state, and the PDUs of its cell.
  EventSink link_events;  ///< What a relay or terminal hears from and sends to the cell that it uses.
  std::uint64_t seed = 1;

  /// They share the receivers' and transmitters' work, and may write to a radio, even between steps. All else that is
  /// named here is called on the thread that steps the node, and so are a radio's reads.
  Workers* workers = nullptr;

  Probe* probe = nullptr;
  Controls* controls = nullptr;

  /// From this a relay completes its settings for the cell that search found. Without it they must fit that cell.
  std::shared_ptr<const settings::Draft> file;

  Carriers carriers;
};

}  // namespace lte_relay::node
