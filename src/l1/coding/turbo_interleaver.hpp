// The turbo code's block sizes and internal interleaver (TS 36.212 5.1.3.2.3), laid out for vectors.
//
// A block is cut into up to 32 windows of equal length, one per lane. Row j holds bit j of every window. The QPP
// interleaver takes each row from a single other row, so it costs one permutation of lanes per row.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/types.hpp"
#include "l1/coding/segmentation.hpp"

namespace lte_relay::coding {

inline constexpr int max_windows = 32;
inline constexpr int max_rows = max_code_block_size / max_windows;

/// A value for each window. The lanes beyond the last window mean nothing.
template <typename T>
struct alignas(max_windows * sizeof(T)) WindowRow : std::array<T, max_windows> {};

/// The bits of a block by window: lane w of element i holds those of rows 16 i to 16 i + 15, the first one highest.
using WindowBits = std::array<WindowRow<std::int16_t>, max_rows / 16>;

/// A row of Table 5.1.3-3.
struct QppParameters {
  int k;
  int f1;
  int f2;
};

/// By rising K.
[[nodiscard]] std::span<const QppParameters> qpp_table();

struct TurboInterleaver {
  using Lanes = std::array<std::uint8_t, max_windows>;

  /// For a size of Table 5.1.3-3. The first call builds those of all sizes.
  static const TurboInterleaver& of_size(int k);

  /// Cuts a block into windows. Reads up to 32 bytes beyond it.
  void split(const Byte* block, WindowBits& bits) const;

  /// The reverse. Writes up to 32 bytes beyond the block.
  void join(const WindowBits& bits, Byte* block) const;

  int windows = 0;
  int rows = 0;                          ///< Always even.
  std::vector<std::uint8_t> source_row;  ///< Where each interleaved row comes from.
  std::vector<std::uint8_t> target_row;  ///< The inverse of `source_row`.
  std::vector<Lanes> source_lanes;       ///< Where in that row each of its lanes comes from.
  std::vector<Lanes> return_lanes;       ///< The inverse of `source_lanes`.
};

}  // namespace lte_relay::coding
