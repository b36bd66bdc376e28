#pragma once

#include "core/time.hpp"

namespace lte_relay::node {

/// A donor, relay or terminal on its radios. It owns no thread or clock: a simulation or the runtime steps it.
class Station {
 public:
  Station() = default;
  Station(const Station&) = delete;
  Station& operator=(const Station&) = delete;
  virtual ~Station() = default;

  /// The next step reads no sample after this time, and all that is to be sent before it has been written.
  [[nodiscard]] virtual Ticks next_wake() const = 0;

  /// Receives, decides and transmits for about one subframe. False once a radio's stream has ended.
  [[nodiscard]] virtual bool step() = 0;
};

}  // namespace lte_relay::node
