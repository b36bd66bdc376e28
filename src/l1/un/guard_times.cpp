#include "l1/un/guard_times.hpp"

#include <fmt/core.h>

namespace lte_relay::un {
namespace {

constexpr double speed_of_light_m_s = 299'792'458;

Ticks symbol_time(const Cell& cell, int symbol) { return cell.symbol_start(symbol) * cell.sample_period(); }

// TS 36.211 Table 6.7-1, for MBSFN subframes.
int shortest_control_region(const Cell& access) {
  return access.prb <= 10 || access.ports == 4 || access.phich.extended_duration ? 2 : 1;
}

double in_us(Ticks time) { return 1e6 * to_seconds(time); }

}  // namespace

Ticks propagation_delay(double distance_m) { return to_ticks(distance_m / speed_of_light_m_s); }

GuardTimes guard_times(const Cell& access, const UnConfig& un, RelayGeometry geometry,
                       std::optional<int> control_symbols) {
  // Times count from the arrival of the donor's subframe. A relay that is not aligned starts its own subframe as
  // soon as it can after the donor's has ended.
  GuardTimes times;
  times.access_delay = un.time_aligned ? -geometry.propagation : geometry.switching;

  const auto margin_before = [&](int symbols) {
    return symbol_time(access, un.symbols().begin) -
           (times.access_delay + symbol_time(access, symbols) + geometry.switching);
  };
  times.control_symbols = control_symbols.value_or(margin_before(2) >= Ticks{} ? 2 : shortest_control_region(access));
  times.margin_before = margin_before(times.control_symbols);
  times.margin_after =
      subframe_duration + times.access_delay - geometry.switching - symbol_time(access, un.symbols().end);

  // The Un uplink leaves a round trip before the donor's subframe arrives. A symbol survives the loss of a part of
  // its cyclic prefix, or of as much of its end.
  const Ticks lead = 2 * geometry.propagation + times.access_delay;
  const Ticks harmless = access.prefix_length(1) * access.sample_period() / 4;
  const auto symbols_hit = [&](Ticks overlap) {
    int symbols = 0;
    while (symbols < access.symbols_per_subframe() && symbol_time(access, symbols) + harmless < overlap) ++symbols;
    return symbols;
  };
  times.uplink_symbols_lost_before = symbols_hit(geometry.switching + lead);
  times.uplink_symbols_lost_after = symbols_hit(geometry.switching - lead);
  return times;
}

std::optional<std::string> misfit(const Cell& access, const UnConfig& un, const GuardTimes& times) {
  const int shortest = shortest_control_region(access);
  if (times.control_symbols < shortest) {
    return "an access cell of 6 PRBs, four ports or the extended PHICH has two control symbols in a Un subframe "
           "(TS 36.211 Table 6.7-1); set access.un_control_symbols to 2";
  }
  if (times.margin_before < Ticks{}) {
    const char* remedy = un.dl_start_symbol < 3             ? "raise backhaul.dl_start_symbol"
                         : times.control_symbols > shortest ? "set access.un_control_symbols to 1"
                         : !un.time_aligned                 ? "set backhaul.time_aligned to true"
                                                            : "shorten the switching time";
    return fmt::format("after {} control symbol(s) the relay can listen {:.1f} us too late for Un symbol {}; {}",
                       times.control_symbols, -in_us(times.margin_before), un.dl_start_symbol, remedy);
  }
  if (times.margin_after < Ticks{}) {
    return fmt::format(
        "the last Un symbol ends {:.1f} us too late for a time-aligned access cell; set backhaul.time_aligned to "
        "false, or shorten the distance or the switching time",
        -in_us(times.margin_after));
  }
  return std::nullopt;
}

}  // namespace lte_relay::un
