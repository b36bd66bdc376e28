#include "settings/rn_subframe_config.hpp"

#include <fmt/core.h>

#include "settings/completion.hpp"

namespace lte_relay::settings {
namespace {

// A value from the donor counts as given for this relay alone, so that no default replaces it and an error blames it.
class DonorKeys {
 public:
  DonorKeys(GivenKeys& given, int relay) : given_(given), section_(fmt::format("relays.{}.backhaul.", relay)) {}

  void add(std::initializer_list<std::string_view> keys) {
    for (const std::string_view key : keys) given_.places[section_ + std::string(key)] = {GivenKeys::from_donor};
  }

  void remove(std::initializer_list<std::string_view> keys) {
    for (const std::string_view key : keys) erase(section_ + std::string(key));
  }

  /// Also where the file gives it for all relays.
  void remove_everywhere(std::string_view key) {
    remove({key});
    erase("backhaul." + std::string(key));
  }

 private:
  void erase(const std::string& path) {
    std::erase_if(given_.places,
                  [&](const auto& place) { return place.first == path || place.first.starts_with(path + "."); });
  }

  GivenKeys& given_;
  std::string section_;
};

void take_pattern(const rrc::RnSubframeConfig& config, DonorKeys& keys, UnDraft& un) {
  keys.remove({"pattern", "subframe_config_fdd", "subframe_config_tdd"});
  keys.add({config.fdd_pattern ? "subframe_config_fdd" : "subframe_config_tdd"});
  un.fdd = config.fdd_pattern;
  un.tdd = config.tdd_config;
  un.custom.reset();
}

void take_feedback(const procedures::LinkConfig& signalled, DonorKeys& keys, RelayDraft& relay) {
  procedures::LinkConfig& link = relay.settings.backhaul.connection.link;
  link.tdd_feedback = signalled.tdd_feedback;
  link.n3 = signalled.n3;
  link.n3_second_port.clear();
  keys.remove_everywhere("pucch.n3");
  keys.remove_everywhere("pucch.n3_second_port");
  keys.add({"pucch", "pucch.tdd_feedback"});
  if (link.n3.size() == link.n3.capacity()) keys.add({"pucch.n3"});
}

void take_rpdcch_config(const rrc::RnSubframeConfig::RpdcchSetup& control, DonorKeys& keys, RelayDraft& relay) {
  keys.remove({"rpdcch"});
  keys.add({"rpdcch", "rpdcch.interleaved", "rpdcch.reference", "rpdcch.vrbs", "rpdcch.mapping", "dl_start_symbol",
            "pucch", "pucch.n1"});
  UnDraft& un = relay.un;
  un.assignment.reset();
  un.vrbs.clear();
  for (const Vrb vrb : control.rpdcch.vrbs) un.vrbs.push_back(vrb.value);
  un.config.rpdcch = control.rpdcch;
  un.config.rpdcch.vrbs.clear();  // They are filled in from the list, once that is checked.
  un.config.dl_start_symbol = control.dl_start_symbol;
  un.config.n1 = control.n1;
  if (!control.format3) return;
  keys.add({"pucch.tdd_feedback"});
  relay.settings.backhaul.connection.link.tdd_feedback = procedures::TddFeedback::format3;
}

}  // namespace

RelaySettings with_rn_subframe_config(const Draft& file, int relay, const Cell& donor,
                                      const rrc::RnSubframeConfig& config, const procedures::LinkConfig* signalled) {
  Draft draft = file;
  DonorKeys keys(draft.given, relay);
  if (signalled != nullptr && donor.is_tdd()) take_feedback(*signalled, keys, draft.relays.at(relay));
  if (config.has_pattern()) take_pattern(config, keys, draft.relays.at(relay).un);
  if (config.control) take_rpdcch_config(*config.control, keys, draft.relays.at(relay));

  // RRC allows more than TS 36.216 defines.
  const Given given(draft.given, relay);
  if (config.tdd_config > last_tdd_config) {
    given.refuse({"backhaul.subframe_config_tdd"},
                 fmt::format("is {}, but TS 36.216 Table 5.2-2 has 0 to {}", *config.tdd_config, last_tdd_config));
  }
  if (config.control && config.control->rpdcch.vrbs.empty()) given.refuse({"backhaul.rpdcch.vrbs"}, "names no VRB");
  Cell on_air = donor;
  on_air.reduced_rate = false;
  return complete(draft, on_air, Scope::network).network.relays.at(relay);
}

}  // namespace lte_relay::settings
