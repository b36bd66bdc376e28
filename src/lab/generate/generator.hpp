// A test signal with known contents, from the real transmitters, that loops without a seam.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "app/config/configuration.hpp"
#include "core/events.hpp"
#include "core/signal.hpp"
#include "lte_relay/lte_relay.hpp"

namespace lte_relay::generating {

inline constexpr int most_frames = 102'400;

/// Its memory does not grow with the signal's length.
class Generator {
 public:
  /// Checks all but what is wrong with an entry of the schedule in some subframe. Throws InputError.
  Generator(const config::Configuration& configuration, const GenerateOptions& options);
  Generator(const Generator&) = delete;
  Generator& operator=(const Generator&) = delete;
  ~Generator();

  [[nodiscard]] double sample_rate_hz() const;
  [[nodiscard]] int channels() const;
  [[nodiscard]] SampleCount length() const;
  [[nodiscard]] const std::string& description() const;

  /// Goes through the schedule, and throws InputError for an entry that cannot be sent. Returns warnings of where the
  /// signal differs from what was asked for.
  [[nodiscard]] std::vector<std::string> rehearse();

  /// After that: reports the events, and hands over the samples a subframe at a time.
  void run(const EventSink& events, const std::function<void(ConstSignalView)>& take);

  /// For a conformance point in the downlink, the `--set` options with which `decode` reads it.
  [[nodiscard]] std::vector<std::string> decode_options() const;

 private:
  struct Job;
  std::unique_ptr<Job> job_;
};

}  // namespace lte_relay::generating
