// A node's changes of state, as events.
#pragma once

#include <string>
#include <string_view>

#include "core/events.hpp"

namespace lte_relay {

class StateLog {
 public:
  StateLog(std::string node, EventSink events) : node_(std::move(node)), events_(std::move(events)) {}

  [[nodiscard]] std::string_view state() const { return state_; }
  [[nodiscard]] Ticks now() const { return now_; }
  void set_time(Ticks now) { now_ = now; }

  /// `state` is a literal.
  void enter(std::string_view state, std::string_view text, bool warning = false) {
    state_ = state;
    note(state, text, warning);
  }

  /// For what changes the state of a served node, or of none.
  void note(std::string_view word, std::string_view text, bool warning = false) const {
    if (events_) events_(StateEvent{now_, node_, word, text, warning});
  }

  void note(const DeadlineReport& report) const {
    if (events_) events_(DeadlineEvent{now_, node_, report});
  }

 private:
  std::string node_;
  EventSink events_;
  std::string_view state_ = "off";
  Ticks now_{};
};

}  // namespace lte_relay
