// Cell search on a radio, a step at a time.
#pragma once

#include <optional>

#include "core/signal.hpp"
#include "frontend/receive_stream.hpp"
#include "radio/radio.hpp"
#include "ue/cell_search.hpp"

namespace lte_relay::node {

/// Listens for 20 ms, searches, and starts again from the radio's present until it finds a cell.
class CellFinder {
 public:
  explicit CellFinder(radio::Radio& radio, ue::SearchOptions options = {});

  /// The next step reads no sample after this time.
  [[nodiscard]] Ticks next_wake() const { return stream_.ready_at(next_); }

  /// Reads a millisecond. False when the radio's stream has ended; what came before its end is searched then.
  [[nodiscard]] bool step();

  /// The strongest cell, in node time, after the step that found it. Step on to look for another.
  [[nodiscard]] const std::optional<ue::Acquisition>& found() const { return found_; }

  /// How many searches have ended, and the level in the central PRBs during the last, to tell why there is no cell.
  [[nodiscard]] int searches() const { return searches_; }
  [[nodiscard]] double level_dbfs() const { return level_dbfs_; }

 private:
  void search();

  radio::Radio& radio_;
  ue::SearchOptions options_;
  frontend::ReceiveStream stream_;
  Signal window_;
  int filled_ = 0;
  Ticks next_;
  std::optional<ue::Acquisition> found_;
  int searches_ = 0;
  double level_dbfs_ = 0;
};

}  // namespace lte_relay::node
