// The page of one decoded recording, as a file that needs no other.
#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "app/monitor/board.hpp"
#include "lab/decode/decoder.hpp"

namespace lte_relay::monitor {

class RecordingReport {
 public:
  /// The report lists so many blocks, and counts all.
  static constexpr std::size_t most_listed_blocks = 1000;

  /// `rnti` is that of the backhaul whose traffic is decoded, if there is one.
  RecordingReport(const decoding::RecordedCell& cell, std::optional<Rnti> rnti);

  /// For the decoder, which then shows each event to note() and each subframe to add().
  [[nodiscard]] node::Probe& probe() { return probe_; }
  void note(const Event& event);
  void add(const node::UeRadio& radio);

  /// With these lines of text at its head.
  [[nodiscard]] std::string html(std::span<const std::string> summary, std::span<const std::string> warnings);

 private:
  struct Tally {
    std::int64_t decoded = 0;
    std::int64_t failed = 0;
  };

  struct Verdict {
    std::string_view health;
    std::string text;
  };

  void collect();
  [[nodiscard]] Verdict verdict() const;

  std::optional<Rnti> rnti_;
  int step_;  // In subframes.
  Board board_;
  node::Probe& probe_;
  node::NodeStatus status_{.state = "decoded"};
  std::int64_t subframes_ = 0;
  std::vector<PdschEvent> blocks_;  // Without their data.
  std::map<std::string, Tally> tallies_;
  Tally judged_;                                    // The backhaul's blocks, or without one all.
  std::vector<std::pair<double, double>> sinr_db_;  // By time.
};

}  // namespace lte_relay::monitor
