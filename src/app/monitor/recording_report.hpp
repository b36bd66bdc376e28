// The page of one decoded recording, as a file that needs no other.
#pragma once

#include <string>

#include "app/monitor/board.hpp"
#include "lab/decode/decoder.hpp"

namespace lte_relay::monitor {

class RecordingReport {
 public:
  explicit RecordingReport(const decoding::RecordedCell& cell);

  /// For the decoder, which then shows each subframe to add().
  [[nodiscard]] node::Probe& probe() { return probe_; }
  void add(const node::UeRadio& follower);

  /// With these lines of text at its head.
  [[nodiscard]] std::string html(std::string_view summary);

 private:
  void collect();

  int step_;  // In subframes.
  Board board_;
  node::Probe& probe_;
  node::NodeStatus status_{.state = "decoded", .ready = true};
  std::int64_t subframes_ = 0;
};

}  // namespace lte_relay::monitor
