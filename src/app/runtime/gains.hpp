// The gains of a running node's USRPs, changed from another thread.
#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "node/controls.hpp"
#include "radio/side.hpp"

namespace lte_relay::radio {
class UsrpRadio;
}

namespace lte_relay::runtime {

class Gains {
 public:
  /// Its end lets go of the radios.
  using Hold = std::unique_ptr<Gains, void (*)(Gains*)>;

  [[nodiscard]] Hold hold(std::span<const radio::Side> sides, const radio::Radios& radios);

  /// Gives the radios the gains of `sides` just after the node's next frame has begun, or within 0.2 s if it has no
  /// frames. Returns a line for each that changed. Throws SettingError, having changed none, if one cannot be had.
  std::vector<std::string> set(std::span<const radio::Side> sides, const node::Controls& controls);

 private:
  struct Held {
    radio::UsrpRadio* usrp = nullptr;  // Null for another kind of radio.
    radio::UhdSettings settings;
  };

  std::mutex mutex_;
  std::vector<Held> held_;
};

}  // namespace lte_relay::runtime
