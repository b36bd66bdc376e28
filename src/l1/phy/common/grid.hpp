// The resource grid of one subframe (TS 36.211 5.2, 6.2), and ways to name its resource elements.
#pragma once

#include <array>
#include <cassert>
#include <cstdint>
#include <span>

#include "core/cell.hpp"
#include "core/containers.hpp"

namespace lte_relay::phy {

inline constexpr int max_subcarriers = subcarriers_per_prb * max_prb;

/// So many samples may be read beyond any row of a grid or an estimate, which spares the vector code a special case.
inline constexpr int row_slack = 32;

/// The resource element (k, l), with l counted through the subframe.
struct Re {
  std::uint16_t subcarrier = 0;
  std::uint16_t symbol = 0;

  static constexpr Re at(int subcarrier, int symbol) {
    return {static_cast<std::uint16_t>(subcarrier), static_cast<std::uint16_t>(symbol)};
  }
  bool operator==(const Re&) const = default;
};

/// Some of the REs of a PRB pair: a mask for each symbol, whose bit k stands for the PRB's subcarrier k.
struct RePattern {
  std::array<std::uint16_t, max_symbols> masks{};

  constexpr void add(int subcarrier, int symbol) { masks[symbol] |= 1U << subcarrier; }
  /// Takes a subcarrier of the PRB or of the whole band.
  [[nodiscard]] constexpr bool contains(int subcarrier, int symbol) const {
    return (masks[symbol] >> subcarrier % subcarriers_per_prb & 1) != 0;
  }
  constexpr RePattern& operator|=(const RePattern& other) {
    for (int l = 0; l < max_symbols; ++l) masks[l] |= other.masks[l];
    return *this;
  }
  friend constexpr RePattern operator|(RePattern a, const RePattern& b) { return a |= b; }
  bool operator==(const RePattern&) const = default;
};

/// A channel's PRBs in the first and the second slot.
using SlotPrbs = std::array<PrbSet, 2>;

/// A plane of REs for each antenna port (sending) or antenna (receiving). Starts as zeros.
class ResourceGrid {
 public:
  ResourceGrid(const Cell& cell, int planes);

  [[nodiscard]] int planes() const { return planes_; }
  [[nodiscard]] int subcarriers() const { return subcarriers_; }
  [[nodiscard]] int symbols() const { return symbols_; }
  /// From one symbol of a plane to the next, in samples. Each symbol is aligned.
  [[nodiscard]] int stride() const { return stride_; }

  [[nodiscard]] std::span<Sample> symbol(int plane, int symbol) {
    return {&samples_[offset(plane, symbol)], static_cast<std::size_t>(subcarriers_)};
  }
  [[nodiscard]] std::span<const Sample> symbol(int plane, int symbol) const {
    return {&samples_[offset(plane, symbol)], static_cast<std::size_t>(subcarriers_)};
  }
  [[nodiscard]] Sample& at(int plane, Re re) { return symbol(plane, re.symbol)[re.subcarrier]; }
  [[nodiscard]] Sample at(int plane, Re re) const { return symbol(plane, re.symbol)[re.subcarrier]; }

  void clear();
  void clear(int symbol);  ///< In every plane.

 private:
  [[nodiscard]] std::size_t offset(int plane, int symbol) const {
    assert(0 <= plane && plane < planes_ && 0 <= symbol && symbol < symbols_);
    return (plane * symbols_ + symbol) * stride_;
  }

  int planes_;
  int subcarriers_;
  int symbols_;
  int stride_;
  AlignedVector<Sample> samples_;
};

}  // namespace lte_relay::phy
