// The turbo encoder (TS 36.212 5.1.3.2).
#pragma once

#include <array>
#include <span>

#include "core/types.hpp"
#include "l1/coding/segmentation.hpp"

namespace lte_relay::coding {

/// The streams d(0), d(1) and d(2), of K + 4 bits each. Filler bits are zeros here.
class TurboCodeword {
 public:
  /// From the start of a stream. Eight bytes before it may be read too.
  static constexpr int readable_bytes = 1024;

  [[nodiscard]] Byte* stream(int i) { return &streams_[i][margin]; }
  [[nodiscard]] const Byte* stream(int i) const { return &streams_[i][margin]; }

 private:
  static constexpr int margin = 64;
  alignas(64) std::array<std::array<Byte, margin + readable_bytes>, 3> streams_{};
};

/// `block` has a size of Table 5.1.3-3.
void turbo_encode(std::span<const Byte> block, TurboCodeword& codeword);

}  // namespace lte_relay::coding
