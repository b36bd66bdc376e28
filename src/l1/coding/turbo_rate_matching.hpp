// Rate matching for the turbo code (TS 36.212 5.1.4.1).
#pragma once

#include <optional>
#include <span>

#include "core/containers.hpp"
#include "l1/coding/packed_bits.hpp"
#include "l1/coding/turbo_decoder.hpp"
#include "l1/coding/turbo_encoder.hpp"

namespace lte_relay::coding {

/// The circular buffer w of one code block, and where a transmission starts in it.
struct CircularBuffer {
  int k = 0;
  int filler_bits = 0;
  int redundancy_version = 0;
  std::optional<int> limit;  ///< floor(N_IR / C).

  /// R, the rows of each sub-block interleaver.
  [[nodiscard]] constexpr int rows() const { return (k + 4 + 31) / 32; }

  /// N_D, the dummy bits ahead of each stream.
  [[nodiscard]] constexpr int dummy_bits() const { return 32 * rows() - (k + 4); }

  /// K_w.
  [[nodiscard]] constexpr int size() const { return 3 * 32 * rows(); }

  /// The soft bits that a receiver sets aside: K_w, with a margin for whole vectors.
  [[nodiscard]] constexpr int storage() const { return size() + 32; }

  bool operator==(const CircularBuffer&) const = default;
};

/// Appends the `count` bits e to `coded`.
void rate_match(const CircularBuffer& buffer, const TurboCodeword& codeword, int count, PackedBits& coded);

/// Adds the soft bits of e to those of w, with saturation.
void combine(const CircularBuffer& buffer, std::span<const Llr> received, std::span<Llr> stored);

/// Where the soft bits of w lie, by the columns of the sub-block interleavers before their permutation. The places of
/// dummy bits hold anything, and a vector may be read from any row.
struct SoftColumns {
  std::array<const Llr*, 32> systematic;
  std::array<const Llr*, 32> parity;  ///< Of d(1) and d(2) in turn.
};

[[nodiscard]] SoftColumns columns_of(const CircularBuffer& buffer, std::span<const Llr> stored);

/// Finds the columns of first transmissions. Owns scratch: one per thread.
class ColumnFinder {
 public:
  /// As `combine` into zeros and then `columns_of`, but whole columns are left where they lie in `received`. The result
  /// holds until the next call.
  [[nodiscard]] SoftColumns find(const CircularBuffer& buffer, std::span<const Llr> received);

  /// Where the columns lie for `count` soft bits. It is the same for most code blocks of a transport block.
  struct Plan {
    struct Copy {
      int column_begin;  ///< In the scratch.
      int zeros;         ///< What the column is filled with first.
      int row;
      int sent;
      int length;
    };

    CircularBuffer buffer;
    int count = 0;
    std::array<bool, 64> is_received{};  ///< For the systematic columns and then the others. Otherwise in the scratch.
    std::array<int, 64> places{};
    BoundedVector<Copy, 128> copies;
  };

  /// The scratch holds a circular buffer, and from here on the zeros of a column that was not sent.
  static constexpr int unsent_place = CircularBuffer{.k = max_code_block_size}.storage();

 private:
  const Plan& plan_for(const CircularBuffer& buffer, int count);

  std::array<Plan, 2> plans_;
  int newer_ = 0;
  alignas(64) std::array<Llr, unsent_place + 2 * CircularBuffer{.k = max_code_block_size}.rows() + 64> scratch_{};
};

/// Sorts the soft bits of w into the three streams. Filler bits become sure zeros.
void separate_streams(const CircularBuffer& buffer, const SoftColumns& columns, TurboSoftBits& streams);

}  // namespace lte_relay::coding
