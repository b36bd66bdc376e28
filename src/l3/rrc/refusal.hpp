// Why we cannot comply with a message that is well formed.
#pragma once

#include <string_view>

#include "l3/per/value.hpp"

namespace lte_relay::rrc {

/// Keeps the first objection to a message, so that its reader can go on to the end without a test at each field.
class Refusal {
 public:
  /// `what` is a literal that names the field, such as "ttiBundling".
  void unless(bool acceptable, std::string_view what) {
    if (!acceptable && what_.empty()) what_ = what;
  }

  explicit operator bool() const { return !what_.empty(); }
  [[nodiscard]] std::string_view what() const { return what_; }

 private:
  std::string_view what_;
};

/// The quantity of an enumerator. A spare is refused.
inline int required_quantity(per::View enumerator, std::string_view field, Refusal& refusal) {
  refusal.unless(enumerator.quantity().has_value(), field);
  return enumerator.quantity().value_or(0);
}

}  // namespace lte_relay::rrc
