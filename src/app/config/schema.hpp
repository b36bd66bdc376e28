#pragma once

#include <string>

namespace lte_relay::config {

/// A JSON Schema (draft 7) of the configuration file, for editors. It knows each key, but not what goes together.
[[nodiscard]] std::string json_schema();

}  // namespace lte_relay::config
