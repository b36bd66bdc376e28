// The first equalised symbols of a transmission, for people to look at.
#pragma once

#include <algorithm>
#include <span>

#include "core/containers.hpp"
#include "core/types.hpp"

namespace lte_relay::phy {

struct Constellation {
  Modulation modulation = Modulation::qpsk;
  BoundedVector<Sample, 600> points;

  void start(Modulation used) {
    modulation = used;
    points.clear();
  }

  /// Takes as many as there is room for.
  void add(std::span<const Sample> symbols) {
    const auto taken = symbols.first(std::min(symbols.size(), points.capacity() - points.size()));
    points.insert(points.end(), taken.data(), taken.data() + taken.size());
  }
};

}  // namespace lte_relay::phy
