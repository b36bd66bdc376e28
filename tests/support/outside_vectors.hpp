// Signals that this project did not make. They lie beside the checkout; the tests that need them skip without them.
#pragma once

#include <filesystem>

namespace lte_relay::test {

/// Tests run in the top folder of the checkout.
inline std::filesystem::path outside_vectors() { return "../shared/vectors"; }

inline bool have_outside_vectors() { return std::filesystem::exists(outside_vectors()); }

}  // namespace lte_relay::test
