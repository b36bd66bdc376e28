// Segmentation and concatenation of SDUs, for UM and AM (TS 36.322 4.2.1.2.2, 4.2.1.3.2).
#pragma once

#include <algorithm>

#include "l2/rlc/entity.hpp"
#include "l2/rlc/pdu.hpp"

namespace lte_relay::rlc {

class Segmenter {
 public:
  /// What is left of an SDU that has been begun.
  [[nodiscard]] int pending_bytes() const { return static_cast<int>(rest_.size()); }

  /// As if all went into one PDU.
  [[nodiscard]] l2::BufferStatus buffer_status(Format format, Backlog backlog) const {
    const int rest = pending_bytes();
    const int elements = backlog.sdus + (rest > 0 ? 1 : 0);
    if (elements == 0) return {};
    const int header = fixed_header_bytes(format);
    return {.bytes = header + extension_bytes(elements - 1) + rest + backlog.bytes,
            .next_sdu_bytes = header + (rest > 0 ? rest : backlog.next_sdu_bytes)};
  }

  void fill(PduWriter& pdu, const Source& next_sdu) {
    while (pdu.space() > 0) {
      const bool starts_sdu = rest_.empty();
      if (starts_sdu) rest_ = next_sdu();
      if (rest_.empty()) return;
      const std::size_t size = std::min<std::size_t>(pdu.space(), rest_.size());
      pdu.add({rest_.first(size), 0, starts_sdu, size == rest_.size()});
      rest_ = rest_.subspan(size);
    }
  }

  /// Drops the SDU that has been begun.
  void reset() { rest_ = {}; }

 private:
  std::span<const Byte> rest_;
};

}  // namespace lte_relay::rlc
