#include "settings/unique_resources.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>

#include "settings/un.hpp"

namespace lte_relay::settings {
namespace {

using Values = std::vector<std::int64_t>;

/// Numbers that may each have only one holder.
class Pool {
 public:
  /// One key's numbers for one relay, which move up together.
  struct Claim {
    Given given;
    std::string_view key;
    Values values;
    std::function<void(int)> move;
  };

  /// Free numbers are sought in steps of `step`, modulo `size`.
  Pool(std::int64_t size, int step) : size_(size), step_(step) {}

  void reserve(std::int64_t value, std::string holder) { holders_.emplace(value, std::move(holder)); }
  void add(int relay, Claim claim) { claims_.emplace_back(relay, std::move(claim)); }

  void deal() {
    std::ranges::stable_partition(claims_, [](const auto& entry) { return is_fixed(entry.second); });
    for (const auto& [relay, claim] : claims_) {
      int shift = 0;
      while (!is_fixed(claim) && !is_free(claim.values, shift)) shift += step_;
      for (const std::int64_t value : claim.values) {
        const std::string name = fmt::format("{} of relay {}", claim.key, relay);
        const auto [holder, is_new] = holders_.emplace((value + shift) % size_, name);
        if (is_new) continue;
        claim.given.refuse({claim.key}, holder->second == name
                                            ? fmt::format("names {} twice; they must all differ", value)
                                            : fmt::format("the same as {}; choose another", holder->second));
      }
      claim.move(shift);
    }
  }

 private:
  static bool is_fixed(const Claim& claim) { return claim.given.has_own(claim.key); }

  [[nodiscard]] bool is_free(const Values& values, int shift) const {
    return std::ranges::none_of(values, [&](std::int64_t value) { return holders_.contains((value + shift) % size_); });
  }

  std::int64_t size_;
  int step_;
  std::map<std::int64_t, std::string> holders_;
  std::vector<std::pair<int, Claim>> claims_;
};

template <typename Number>
Pool::Claim claim(const Given& given, std::string_view key, Number& value) {
  return {given, key, {value}, [&value](int shift) { value += shift; }};
}

template <typename List>
Pool::Claim claim_all(const Given& given, std::string_view key, List& list) {
  return {given, key, {list.begin(), list.end()}, [&list](int shift) {
            for (int& value : list) value += shift;
          }};
}

// Relays may share VRBs, at the cost of blocking each other. Those with cross-interleaving are meant to.
void spread_vrbs(const Given& given, NetworkSettings& network) {
  const auto is_fixed = [&](int index, const un::RpdcchConfig& rpdcch) {
    const Given own = given.of_relay(index);
    return rpdcch.interleaved || own.has_own("backhaul.rpdcch.vrbs") || own.has_own("backhaul.rpdcch.assignment");
  };
  PrbSet taken;
  for (const bool fixed : {true, false}) {
    for (int index = 0; index < std::ssize(network.relays); ++index) {
      auto& un = network.relays[index].backhaul.connection.un;
      if (!un || is_fixed(index, un->rpdcch) != fixed) continue;
      auto& vrbs = un->rpdcch.vrbs;
      const int room = vrbs_to_choose_from(network.donor.config.cell.prb, un->rpdcch.mapping) - vrbs.back().value;
      for (int shift = 0; !fixed && shift < room; ++shift) {
        if (std::ranges::any_of(vrbs, [&](Vrb vrb) { return taken[vrb.value + shift]; })) continue;
        for (Vrb& vrb : vrbs) vrb.value += shift;
        break;
      }
      for (const Vrb vrb : vrbs) taken.set(vrb.value);
    }
  }
}

}  // namespace

void keep_relays_apart(const Given& given, NetworkSettings& network) {
  constexpr int pci_count = 504;
  constexpr std::int64_t unbounded = std::int64_t{1} << 32;
  Pool pcis(pci_count, 1), addresses(unbounded, 256), rntis(unbounded, 1), format1(unbounded, 1), format2(unbounded, 2),
      format3(unbounded, 1);
  pcis.reserve(network.donor.config.cell.pci.value, "the donor's PCI");
  addresses.reserve(network.donor_address.value, "donor.address");
  addresses.reserve(network.terminal.address.value, "ue.address");
  if (network.terminal.address == network.donor_address) {
    given.refuse({"ue.address", "donor.address"}, "the donor and the UE have the same address; change one");
  }

  for (int index = 0; index < std::ssize(network.relays); ++index) {
    const Given own = given.of_relay(index);
    RelaySettings& relay = network.relays[index];
    procedures::Connection& connection = relay.backhaul.connection;
    pcis.add(index, claim(own, "access.pci", relay.access.cell.config.cell.pci.value));
    addresses.add(index, claim(own, "backhaul.address", relay.backhaul.address.value));
    rntis.add(index, claim(own, "backhaul.rnti", connection.rnti.value));
    if (connection.un) format1.add(index, claim_all(own, "backhaul.pucch.n1", connection.un->n1));
    if (auto& sr = connection.link.sr) {
      format1.add(index, claim(own, "backhaul.scheduling_request.resource", sr->resource));
      if (sr->second_port) {
        format1.add(index, claim(own, "backhaul.scheduling_request.second_port_resource", *sr->second_port));
      }
    }
    if (auto& periodic = connection.link.csi.periodic) {
      format2.add(index, claim(own, "backhaul.csi.periodic.resource", periodic->resource));
    }
    if (network.donor.config.cell.is_tdd() && connection.link.tdd_feedback == procedures::TddFeedback::format3) {
      format3.add(index, claim_all(own, "backhaul.pucch.n3", connection.link.n3));
      format3.add(index, claim_all(own, "backhaul.pucch.n3_second_port", connection.link.n3_second_port));
    }
  }
  for (Pool* pool : {&pcis, &addresses, &rntis, &format1, &format2, &format3}) pool->deal();
  for (RelaySettings& relay : network.relays) relay.access.cell.config.cell.pci.value %= pci_count;
  spread_vrbs(given, network);
}

}  // namespace lte_relay::settings
