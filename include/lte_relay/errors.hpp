// The two ways in which a job ends early. What comes over the air is never an exception.
#pragma once

#include <stdexcept>

namespace lte_relay {

/// A user's mistake in usage, configuration or an input file: exit status 2. Names place, value and remedy.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The job could not be done, as when no cell is found or a radio is lost: exit status 1.
struct JobError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace lte_relay
