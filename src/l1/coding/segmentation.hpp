// Code block segmentation (TS 36.212 5.1.2).
#pragma once

namespace lte_relay::coding {

inline constexpr int max_code_block_size = 6144;         ///< Z.
inline constexpr int max_transport_block_size = 299856;  ///< Bits, on four layers (TS 36.213 Table 7.1.7.2.5-1).
inline constexpr int max_code_blocks = 49;

struct Segmentation {
  int blocks = 0;        ///< C.
  int small_blocks = 0;  ///< C-. They come first.
  int small_size = 0;    ///< K-.
  int large_size = 0;    ///< K+.
  int filler_bits = 0;   ///< F, at the start of the first block.

  /// K_r.
  [[nodiscard]] constexpr int size(int block) const { return block < small_blocks ? small_size : large_size; }

  /// The sum of all K_r, which sizes the uplink's control information (5.2.2.6).
  [[nodiscard]] constexpr int total_bits() const {
    return small_blocks * small_size + (blocks - small_blocks) * large_size;
  }
};

/// For a transport block of `size_bits` without its CRC.
[[nodiscard]] Segmentation segment(int size_bits);

}  // namespace lte_relay::coding
