#include "settings/s1.hpp"

#include <fmt/core.h>

#include <set>

#include "settings/draft.hpp"

namespace lte_relay::settings {
namespace {

constexpr int cell_bits = 8;  // Of a macro eNB's cell identity (TS 36.413 9.2.1.37).

bool donor_has_s1(const Draft& draft) { return draft.given.has("core") || draft.given.has("donor.s1"); }

// Clear of the low numbers that other eNBs' example files have.
int default_cell_identity(Pci pci) { return (0x1000 + pci.value) << cell_bits | 1; }

nas::Plmn home_network(const Draft& draft) {
  for (const UsimSettings* usim : {&draft.relays.front().usim, &draft.ue_usim}) {
    if (usim->plmn) return *usim->plmn;
    if (const auto plmn = nas::parse_plmn(usim->nas.imsi.digits.substr(0, 5))) return *plmn;
  }
  return {};
}

S1Settings complete_donor(const Draft& draft, const NetworkSettings& network) {
  S1Settings s1 = draft.donor_s1;
  if (!draft.given.has("donor.s1.plmn")) s1.plmn = home_network(draft);
  if (!draft.given.has("donor.s1.cell_identity"))
    s1.cell_identity = default_cell_identity(network.donor.config.cell.pci);
  s1.mme = draft.core.mme.value_or(network.donor_address);
  return s1;
}

S1Settings complete_access(const Given& given, S1Settings s1, const S1Settings& donor, Pci pci) {
  if (!given.has("access.s1.plmn")) s1.plmn = donor.plmn;
  if (!given.has("access.s1.tracking_area")) s1.tracking_area = donor.tracking_area;
  if (!given.has_own("access.s1.cell_identity")) s1.cell_identity = default_cell_identity(pci);
  if (!given.has("access.s1.mme")) s1.mme = donor.mme;
  return s1;
}

void check_subscribers(const Draft& draft) {
  const Given given(draft.given);
  std::set<int> numbers;  // As the file has them, which --set need not keep consecutive.
  const std::string prefix = "core.subscribers.";
  for (const auto& [key, place] : draft.given.places) {
    if (key.starts_with(prefix) && place.has_value) numbers.insert(std::stoi(key.substr(prefix.size())));
  }
  auto number = numbers.begin();
  for (const SubscriberSettings& subscriber : draft.core.subscribers) {
    const std::string entry = prefix + (number != numbers.end() ? std::to_string(*number++) : "N");
    if (subscriber.imsi.digits.empty()) given.refuse({entry}, "give its imsi");
    if (const auto fault = fault_of(subscriber.keys, subscriber.algorithm)) given.refuse({entry}, *fault);
    if (!imsi_after(subscriber.imsi, subscriber.count - 1)) given.refuse({entry + ".count"}, "the IMSIs run out");
  }
}

void check_donor(const Draft& draft) {
  const Given given(draft.given);
  if (draft.donor_client.enabled) given.refuse({"donor.layers"}, "a cell with S1 has its own layers; leave this out");
  if (draft.interworking.enabled) {
    given.refuse({"core", "donor.s1"}, "interworking has no S1 of its own; leave this out, or interworking");
  }
  if (!draft.core.mme && given.has("donor.s1.address")) {
    given.refuse({"donor.s1.address"}, "this is for someone else's core; give core.mme, or leave this out");
  }
  check_subscribers(draft);
}

}  // namespace

bool has_built_in_core(const Draft& draft) { return donor_has_s1(draft) && !draft.core.mme; }

void settle_s1(const Draft& draft, Settings& settings) {
  TestbedS1& s1 = settings.s1;
  const S1Settings donor = complete_donor(draft, settings.network);
  s1.core = draft.core;
  std::set<int> enbs;
  if (donor_has_s1(draft)) {
    check_donor(draft);
    s1.donor = donor;
    enbs.insert(donor.cell_identity >> cell_bits);
  }
  for (int index = 0; index < std::ssize(draft.relays); ++index) {
    const Given given(draft.given, index);
    const RelaySettings& relay = settings.network.relays[index];
    if (s1.donor && !given.has("donor.traffic.kind")) {
      settings.traffic[index].donor.kind = s1.core.mme ? TrafficKind::none : TrafficKind::tun;
    }
    std::optional<S1Settings>& access = s1.access.emplace_back();
    if (relay.backhaul.attach != Attach::usim) {
      if (given.has("access.s1")) given.refuse({"access.s1"}, "S1 needs a bearer; give backhaul.attach: usim");
      continue;
    }
    if (!s1.donor && !given.has("access.s1")) continue;
    if (draft.relays[index].access_client.enabled) {
      if (!given.has("access.s1")) continue;
      given.refuse({"access.layers"}, "a cell with S1 has its own layers; leave this out");
    }
    access = complete_access(given, draft.relays[index].s1, donor, relay.access.cell.config.cell.pci);
    if (!enbs.insert(access->cell_identity >> cell_bits).second) {
      given.refuse({"access.s1.cell_identity", "donor.s1.cell_identity"},
                   "two cells would name the same eNB; make their upper 20 bits differ");
    }
  }
}

std::optional<nas::Imsi> imsi_after(const nas::Imsi& first, int offset) {
  const nas::Imsi imsi{fmt::format("{:0{}}", std::stoll(first.digits) + offset, first.digits.size())};
  return imsi.digits.size() == first.digits.size() ? std::optional(imsi) : std::nullopt;
}

}  // namespace lte_relay::settings
