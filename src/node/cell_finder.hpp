// Cell search on a radio, a step at a time.
#pragma once

#include <optional>

#include "core/signal.hpp"
#include "frontend/receive_stream.hpp"
#include "l1/ue/cell_search.hpp"
#include "radio/radio.hpp"

namespace lte_relay::node {

/// So many subframes hold a whole subframe 0 and the PSS of TDD after it, wherever they begin.
inline constexpr int shortest_search_window = 12;

/// What a search listens to.
struct SearchWindow {
  double centre_hz = 0;  ///< Above the radio's centre. The offsets of SearchOptions count from here.
  int subframes = 20;
};

/// Listens for a window, searches, and starts again from the radio's present until it finds a cell.
class CellFinder {
 public:
  explicit CellFinder(radio::Radio& radio, ue::SearchOptions options = {}, SearchWindow window = {});

  /// The next step reads no sample after this time.
  [[nodiscard]] Ticks next_wake() const { return stream_.ready_at(next_); }

  /// Reads a millisecond. False when the radio's stream has ended; what came before its end is searched then.
  [[nodiscard]] bool step();

  /// The strongest cell, in node time, after the step that found it. Step on to look for another.
  [[nodiscard]] const std::optional<ue::Acquisition>& found() const { return found_; }

  /// How many searches have ended, and the level in the central PRBs during the last, to tell why there is no cell.
  [[nodiscard]] int searches() const { return searches_; }
  [[nodiscard]] double level_dbfs() const { return level_dbfs_; }

  /// The first antenna's samples of the last step, in ue::search_band.
  [[nodiscard]] std::span<const Sample> latest_samples() const { return latest_samples_; }

 private:
  void search();

  radio::Radio& radio_;
  ue::SearchOptions options_;
  double centre_hz_;
  frontend::ReceiveStream stream_;
  Signal window_;
  int filled_ = 0;
  std::span<const Sample> latest_samples_;
  Ticks next_;
  std::optional<ue::Acquisition> found_;
  int searches_ = 0;
  double level_dbfs_ = 0;
};

}  // namespace lte_relay::node
