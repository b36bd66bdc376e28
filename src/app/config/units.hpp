// Numbers as people write them: with underscores between their digits, and with a unit.
#pragma once

#include <string>
#include <string_view>

namespace lte_relay::config {

/// A key's name ends with its unit, as `downlink_hz` does. Returns `text` as a bare number of that unit: "2680 MHz" and
/// "2_680_000_000" both give "2680000000". Text that is no such number comes back as it was.
[[nodiscard]] std::string plain_number(std::string_view key, std::string_view text);

}  // namespace lte_relay::config
