// The packed encoding rules (ITU-T X.691). RRC uses the unaligned variant, and S1AP the aligned one.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "l3/per/value.hpp"

namespace lte_relay::per {

enum class Variant { unaligned, aligned };

/// The longest string or open type. One more would be sent in fragments (X.691 11.9.3.8), which we refuse.
inline constexpr int max_length = 16383;

/// Padded to whole bytes. A field that is missing or out of range is our own bug, and throws std::logic_error.
[[nodiscard]] std::vector<std::uint8_t> encode(const Value& value, Variant variant = Variant::unaligned);

/// Nothing if `bytes` is malformed. Extensions that `type` does not declare are skipped, and so is whatever follows the
/// value. Memory and time are at most proportional to the number of bytes.
[[nodiscard]] std::optional<Value> decode(const Type& type, std::span<const std::uint8_t> bytes,
                                          Variant variant = Variant::unaligned);

}  // namespace lte_relay::per
