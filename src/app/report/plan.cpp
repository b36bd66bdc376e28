#include "app/report/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "app/report/plan_facts.hpp"
#include "l1/procedures/control_resources.hpp"
#include "l1/un/rpdcch/map.hpp"

namespace lte_relay::report {
namespace {

using Json = nlohmann::ordered_json;

double in_us(Ticks time) { return std::round(to_seconds(time) * 1e8) / 100; }

std::string cell_text(const Cell& cell) {
  const std::string frame = cell.is_tdd() ? fmt::format("TDD configuration {}, special subframe {}",
                                                        cell.tdd.uplink_downlink, cell.tdd.special_subframe)
                                          : "FDD";
  return fmt::format("PCI {}, {}, {} PRB, {} CRS port{}", cell.pci.value, frame, cell.prb, cell.ports,
                     cell.ports == 1 ? "" : "s");
}

template <typename Letter>
std::string strip(std::string_view title, int length, Letter letter) {
  std::string line = fmt::format("  {:<14}", title);
  for (int place = 0; place < length; ++place) {
    if (place % 10 == 0) line += ' ';
    line += letter(place);
  }
  return line + '\n';
}

template <typename Letter>
std::string timeline(std::string_view title, int period, Letter letter) {
  return strip(title, period, [&](int count) { return letter(Subframe{count}); });
}

std::string subframe_text(const Plan& plan) {
  const un::SubframePlan& un = plan.un->plan;
  const Cell& cell = plan.donor.cell;
  std::string text = fmt::format("\nUn subframes, every {} ms of the donor's time\n", plan.period);
  text += timeline("subframe", plan.period, [](Subframe n) { return static_cast<char>('0' + n.index()); });
  if (cell.is_tdd())
    text += timeline("frame", plan.period, [&](Subframe n) { return "dsu"[static_cast<int>(cell.kind(n))]; });
  text += timeline("Un downlink", plan.period, [&](Subframe n) { return un.is_downlink(n) ? 'D' : '.'; });
  text += timeline("Un uplink", plan.period, [&](Subframe n) { return un.is_uplink(n) ? 'U' : '.'; });
  text += timeline("process", plan.period,
                   [&](Subframe n) { return un.is_uplink(n) ? "0123456789abcdef"[un.uplink_process(n)] : '.'; });
  return text;
}

std::string harq_text(const Plan& plan) {
  const int processes = plan.timing.uplink_processes();
  std::string text =
      fmt::format("\nHARQ: {} uplink process{}, taken in turn; PUCCH resource{} {}\n", processes,
                  processes == 1 ? "" : "es", plan.un->n1.size() == 1 ? "" : "s", fmt::join(plan.un->n1, ", "));
  text += "  uplink  granted in  next try after  acknowledges\n";
  for (const int uplink : plan.uplink) {
    std::vector<int> answered = plan.ack(uplink);
    for (int& k : answered) k = floor_mod(uplink - k, plan.period);
    text += fmt::format(
        "  {:>6}  {:>10}  {:>11} ms  {}\n", uplink, floor_mod(uplink - plan.grant_delay(uplink), plan.period),
        plan.timing.retransmission_subframe(Subframe{uplink}) - Subframe{uplink}, fmt::join(answered, ", "));
  }
  return text;
}

std::string rpdcch_text(const Plan& plan) {
  const un::RpdcchConfig& rpdcch = plan.un->rpdcch;
  std::string text = fmt::format("\nR-PDCCH: {} cross-interleaving, on {}\n", rpdcch.interleaved ? "with" : "without",
                                 rpdcch.reference == un::RpdcchReference::crs ? "CRS" : "DM-RS");
  for (const Slot slot : {Slot::first, Slot::second}) {
    const procedures::Candidates candidates = plan.candidates(slot);
    std::vector<std::string> levels;
    for (const int level : procedures::aggregation_levels) {
      const auto count = std::ranges::count(candidates, level, &procedures::Candidate::level);
      if (count > 0) levels.push_back(fmt::format("{} at level {}", count, level));
    }
    text += fmt::format("  {:<14} PRB {}; candidates: {}\n", slot == Slot::first ? "assignments" : "uplink grants",
                        fmt::join(plan.rpdcch_prbs(slot), ", "), fmt::join(levels, ", "));
  }
  const int width = plan.donor.cell.prb;
  text += strip("PRB", width, [](int prb) { return static_cast<char>('0' + prb % 10); });
  for (const Slot slot : {Slot::first, Slot::second}) {
    const PrbSet set = un::rpdcch_prbs(plan.donor.cell, rpdcch, slot);
    const bool first = slot == Slot::first;
    text += strip(first ? "first slot" : "second slot", width, [&](int prb) {
      return !set[prb] ? '.' : first ? 'A' : 'G';
    });
  }
  return text;
}

std::string guard_text(const Plan& plan) {
  const un::GuardTimes& guard = plan.guard;
  const SymbolRange symbols = plan.un->symbols();
  return fmt::format(
      "\nGuard times at {:g} m, with {:g} us to switch\n"
      "  downlink       {} control symbol(s) to the UEs, then symbols {} to {} from the donor\n"
      "  margins        {:.1f} us before those symbols and {:.1f} us after\n"
      "  uplink         the UEs lose {} symbol(s) before a Un subframe and {} after\n"
      "  {}\n",
      plan.relay.backhaul.distance_m, plan.relay.access.switching_time_s * 1e6, guard.control_symbols, symbols.begin,
      symbols.end - 1, in_us(guard.margin_before), in_us(guard.margin_after), guard.uplink_symbols_lost_before,
      guard.uplink_symbols_lost_after, plan.misfit ? "This does NOT fit: " + *plan.misfit + "." : "This fits.");
}

std::string capacity_text(const Plan& plan) {
  const auto row = [](std::string_view name, const planning::Capacity& capacity) {
    return fmt::format("  {:<16}{:>10.2f}{:>8.2f}\n", name, capacity.downlink_mbps, capacity.uplink_mbps);
  };
  return "\nCapacity in Mbit/s  downlink  uplink\n" + row("backhaul", plan.backhaul) + row("access", plan.access) +
         row("slower hop", plan.end_to_end);
}

Json capacity_json(const planning::Capacity& capacity) {
  const auto rounded = [](double mbps) { return std::round(mbps * 1e6) / 1e6; };
  return {{"downlink_mbps", rounded(capacity.downlink_mbps)}, {"uplink_mbps", rounded(capacity.uplink_mbps)}};
}

Json guard_json(const Plan& plan) {
  const un::GuardTimes& guard = plan.guard;
  Json json = {{"fits", !plan.misfit},
               {"control_symbols", guard.control_symbols},
               {"margin_before_us", in_us(guard.margin_before)},
               {"margin_after_us", in_us(guard.margin_after)},
               {"uplink_symbols_lost_before", guard.uplink_symbols_lost_before},
               {"uplink_symbols_lost_after", guard.uplink_symbols_lost_after}};
  if (plan.misfit) json["remedy"] = *plan.misfit;
  return json;
}

}  // namespace

std::string plan_text(const NetworkSettings& network, int relay) {
  const Plan plan(network, relay);
  const CellSettings& access = plan.relay.access.cell;
  std::string text = network.relays.size() > 1 ? fmt::format("Relay {}\n", relay) : "";
  text += fmt::format("Donor cell   {}\nBackhaul     {}, transmission mode {}\nAccess cell  {}, transmission mode {}\n",
                      cell_text(plan.donor.cell), plan.un ? "in-band" : "outband on the PDCCH",
                      plan.connection.link.transmission_mode, cell_text(access.config.cell),
                      access.user_link.transmission_mode);
  if (plan.un) text += subframe_text(plan) + harq_text(plan) + rpdcch_text(plan) + guard_text(plan);
  return text + capacity_text(plan);
}

std::string plan_json(const NetworkSettings& network, int relay) {
  const Plan plan(network, relay);
  Json json = {{"period", plan.period},         {"downlink", plan.downlink},
               {"uplink", plan.uplink},         {"uplink_harq_processes", plan.timing.uplink_processes()},
               {"ack", Json::object()},         {"grant", Json::object()},
               {"in_band", plan.un.has_value()}};
  for (const int uplink : plan.uplink) {
    json["ack"][std::to_string(uplink)] = plan.ack(uplink);
    json["grant"][std::to_string(uplink)] = plan.grant_delay(uplink);
  }
  if (plan.un) {
    json["rpdcch"] = {{"first_slot_prbs", plan.rpdcch_prbs(Slot::first)},
                      {"second_slot_prbs", plan.rpdcch_prbs(Slot::second)}};
    json["guard"] = guard_json(plan);
  }
  json["capacity"] = {{"backhaul", capacity_json(plan.backhaul)},
                      {"access", capacity_json(plan.access)},
                      {"end_to_end", capacity_json(plan.end_to_end)}};
  return json.dump();
}

}  // namespace lte_relay::report
