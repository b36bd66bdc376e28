// What lies above a relay's or a terminal's link to a cell: our own layers, or a client's.
#pragma once

#include <string_view>

#include "upper/cell_link.hpp"

namespace lte_relay::upper {

/// Made anew for each cell that is found, just before the link to it.
class UserLayers {
 public:
  virtual ~UserLayers() = default;

  /// What the link is to report to.
  [[nodiscard]] virtual ue::Client& client() = 0;

  /// Before the link receives this subframe.
  virtual void begin(Subframe /*subframe*/) {}

  /// After it has, and before it transmits, unless it is lost. An idle link is theirs to connect.
  virtual void decide(CellLink& link) = 0;

  /// Whether traffic can flow, so that a relay's cell may come on.
  [[nodiscard]] virtual bool established() const = 0;

  /// Not empty once they have given the cell up.
  [[nodiscard]] virtual std::string_view why_lost() const = 0;
};

}  // namespace lte_relay::upper
