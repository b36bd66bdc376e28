#pragma once

namespace lte_relay {

class Workers;

/// What a receiver may spend on the transport blocks of a subframe.
struct DecodingEffort {
  static constexpr int full_iterations = 8;

  int turbo_iterations = full_iterations;  ///< At most. With none, every block fails.
  Workers* workers = nullptr;              ///< They share the code blocks and a PRACH, and change no result.
};

}  // namespace lte_relay
