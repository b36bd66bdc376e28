// The UE side of a relay or terminal: it searches for a cell, follows it, loses it, and searches again.
#pragma once

#include <optional>
#include <string>

#include "node/cell_finder.hpp"
#include "node/environment.hpp"
#include "node/faults.hpp"
#include "node/ue_radio.hpp"
#include "upper/cell_link.hpp"
#include "upper/layers.hpp"

namespace lte_relay::node {

/// Without a cell, a step is step_search(). With one it is fetch(), radio().decode(), decide_link(), decide_layer(),
/// prepare() and send().
class UeSide {
 public:
  /// All but the faults outlive this. Call search() first.
  UeSide(radio::Radio& radio, upper::UeLayer& layer, const Environment& environment, const Faults& faults,
         StateLog& log);
  UeSide(const UeSide&) = delete;
  UeSide& operator=(const UeSide&) = delete;
  ~UeSide();

  [[nodiscard]] bool has_cell() const { return link_.has_value(); }
  [[nodiscard]] Ticks next_wake() const { return has_cell() ? ue_radio_->next_wake() : finder_->next_wake(); }

  /// `text` is for the log.
  void search(const ue::SearchOptions& options, std::string_view text);

  /// False when the radio's stream has ended.
  [[nodiscard]] bool step_search();
  [[nodiscard]] const std::optional<ue::Acquisition>& found() const { return finder_->found(); }
  void log_found();

  /// Starts the layer and the link on the cell that was found. `network` holds until the cell is lost.
  void follow(NetworkSettings& network, const phy::CellConfig& config, UeRadioOptions options);

  /// Ends the link, if there is one. The log gives `why`, and then `consequence`.
  void lose(const std::string& why, std::string_view consequence = {});

  // With a cell.
  [[nodiscard]] UeRadio& radio() { return *ue_radio_; }
  [[nodiscard]] const UeRadio& radio() const { return *ue_radio_; }
  [[nodiscard]] const upper::CellLink& link() const { return *link_; }
  [[nodiscard]] bool un_is_suspended() { return link_->mac().un_is_suspended(); }

  /// Waits for the samples of the next subframe. False when the radio's stream has ended.
  [[nodiscard]] bool fetch();

  /// The MAC, and then the layer above it, act on the subframe that was heard. Each returns why the cell is lost, if
  /// so.
  [[nodiscard]] std::optional<std::string> decide_link();
  [[nodiscard]] std::optional<std::string> decide_layer();

  /// Fixes what goes out in the subframe that answers the one that was heard.
  void prepare();

  /// Sends that, or leaves it to a worker, and reports the subframes that have been sent.
  void send(const Effort& effort, Deadlines& deadlines);

  /// All that a status says of this side.
  [[nodiscard]] NodeStatus status() const;

 private:
  [[nodiscard]] EventSink link_events() const;
  void observe_pdus();
  void stop(std::string_view why);

  radio::Radio& radio_;
  upper::UeLayer& layer_;
  const Environment& environment_;
  StateLog& log_;
  Faults faults_;
  int cells_found_ = 0;
  int failed_attempts_ = 0;
  bool has_attached_ = false;
  bool layer_started_ = false;
  struct {
    std::int64_t downlink_bytes = 0;
    std::int64_t uplink_bytes = 0;
  } overhead_;  // Of the present link's MAC PDUs, which layer 1 cannot tell from data.

  std::optional<CellFinder> finder_;
  std::optional<UeRadio> ue_radio_;
  std::optional<upper::CellLink> link_;
};

}  // namespace lte_relay::node
