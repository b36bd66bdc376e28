// The iterative decoder of the turbo code (TS 36.212 5.1.3.2). Its results are the same on every instruction set.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "l1/coding/crc.hpp"
#include "l1/coding/turbo_trellis.hpp"

namespace lte_relay::coding {

/// The soft bits of the streams d(0), d(1) and d(2), K + 4 of each.
class TurboSoftBits {
 public:
  /// Thirty-two values before a stream and 256 after it may be used too.
  [[nodiscard]] Llr* stream(int i) { return &streams_[i][lead(i)]; }
  [[nodiscard]] const Llr* stream(int i) const { return &streams_[i][lead(i)]; }

 private:
  // Aligns the rows of the sub-block interleavers, which for all large blocks begin with 28 dummy bits; d(2)'s with 27.
  static constexpr int lead(int i) { return i < 2 ? 60 : 59; }

  alignas(64) std::array<std::array<Llr, max_code_block_size + 320>, 3> streams_{};
};

/// Owns some 85 kB of scratch: one per thread, and not on the stack.
class TurboDecoder {
 public:
  struct Result {
    bool crc = false;
    int half_iterations = 0;
  };

  TurboDecoder();

  /// Fills `block`, which has a size of Table 5.1.3-3. Given a `crc` that ends the block, stops after the first half
  /// iteration at which it holds and hardly a bit is left unknown. The soft bits may have any level.
  Result decode(const TurboSoftBits& soft_bits, int max_iterations, std::optional<Crc> crc, std::span<Byte> block);

 private:
  using Rows = std::array<SoftRow, max_rows>;

  struct Constituent {
    Rows parity;
    StateCosts forward;
    StateCosts backward;
    std::array<std::uint8_t, turbo_states> last_states;  ///< From the tail bits.
  };

  void load(int i, const TurboSoftBits& soft_bits, int gain, const TurboInterleaver& interleaver);
  void run(int i, const Rows& input, const TurboInterleaver& interleaver);

  std::array<Constituent, 2> constituents_{};
  Rows systematic_{};
  Rows input_{};  // Of the pass at hand, after the first.
  Rows extrinsic_{};
  WindowBits decisions_{};
  std::array<Byte, max_code_block_size / 8 + 32> bytes_{};
  TrellisScratch scratch_{};
};

}  // namespace lte_relay::coding
