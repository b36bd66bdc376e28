#include "l3/rrc/enb/capabilities.hpp"

#include <algorithm>
#include <array>

#include "l1/procedures/transport_block.hpp"
#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using namespace per::notation;
using per::Value;
using per::View;
using procedures::AperiodicCsiMode;

// TS 36.331 10.2.2
constexpr Field stored_r8_fields[] = {{"ue-RadioAccessCapabilityInfo", octet_string()},
                                      {"nonCriticalExtension", sequence({}), optional}};
constexpr Field stored_c1_fields[] = {{"ueRadioAccessCapabilityInformation-r8", sequence(stored_r8_fields)},
                                      {"spare7", null()},
                                      {"spare6", null()},
                                      {"spare5", null()},
                                      {"spare4", null()},
                                      {"spare3", null()},
                                      {"spare2", null()},
                                      {"spare1", null()}};
constexpr Field stored_extensions_fields[] = {{"c1", choice(stored_c1_fields)},
                                              {"criticalExtensionsFuture", sequence({})}};
constexpr Field stored_fields[] = {{"criticalExtensions", choice(stored_extensions_fields)}};
constexpr Type ue_radio_access_capability_information = sequence(stored_fields);

constexpr std::string_view stored_path =
    "criticalExtensions.c1.ueRadioAccessCapabilityInformation-r8.ue-RadioAccessCapabilityInfo";
constexpr std::string_view containers_path =
    "criticalExtensions.c1.ueCapabilityInformation-r8.ue-CapabilityRAT-ContainerList";
constexpr std::string_view container_field = "ueCapabilityRAT-Container";

// Table B.1-1.
constexpr int hopping_and_selected_subbands_group = 1;
constexpr int ack_with_cqi_group = 2;

constexpr std::int64_t mode9_group_bit = 1 << 29;  // Group 103 of Table C.1-1.

// TS 36.306 Table 4.1-2, by category: the bits of an uplink transport block.
constexpr std::array largest_uplink_block = {5160, 25456, 51024, 51024, 75376, 51024, 51024, 149776};

constexpr int highest_16qam_mcs = 20;  // TS 36.213 Table 8.6.1-1.

const Type& capability_information_type() {
  const Type* type = &ul_dcch_message;
  for (const std::string_view name : {"message", "c1", "ueCapabilityInformation"}) {
    type = &std::ranges::find(type->fields(), name, &Field::name)->type;
  }
  return *type;
}

Capabilities read_eutra(View eutra, const Cell& cell) {
  const View release9 = eutra["nonCriticalExtension"];
  const View release10 = release9["nonCriticalExtension.nonCriticalExtension"];
  const View dual_layer =
      release9["phyLayerParameters-v920"][cell.is_tdd() ? "enhancedDualLayerTDD-r9" : "enhancedDualLayerFDD-r9"];
  return {.release = 8 + eutra["accessStratumRelease"].index(),
          .category = release10["ue-Category-v1020"].number_if_present().value_or(eutra["ue-Category"].number()),
          .feature_groups = static_cast<std::uint32_t>(eutra["featureGroupIndicators"].wide_number()),
          .has_mode7 = eutra["phyLayerParameters.ue-SpecificRefSigsSupported"].is_true(),
          .has_mode8 = static_cast<bool>(dual_layer),
          .has_mode9 = (release10["featureGroupIndRel10-r10"].wide_number() & mode9_group_bit) != 0};
}

bool has_mode(const Capabilities& ue, int mode) {
  return mode <= 6 || (mode == 7 && ue.has_mode7) || (mode == 8 && ue.has_mode8) || (mode == 9 && ue.has_mode9);
}

// Modes 1 and 2 have neither a rank nor a precoder to report.
void fall_back(const Cell& cell, mac::UserSettings& settings) {
  procedures::LinkConfig& link = settings.connection.link;
  link.transmission_mode = cell.ports == 1 ? 1 : 2;
  link.csi.codebook_restriction.reset();
  if (link.csi.periodic) link.csi.periodic->rank_index.reset();
  if (link.csi.aperiodic) link.csi.aperiodic = AperiodicCsiMode::mode3_0;
  settings.rate.rank.reset();
  settings.rate.precoder.reset();
}

}  // namespace

Capabilities read_capabilities(View information, const Cell& cell) {
  for (const View container : information[containers_path].elements()) {
    if (!container["rat-Type"].is("eutra")) continue;
    const std::optional<Value> eutra = per::decode(ue_eutra_capability, container[container_field].bytes());
    if (eutra) return read_eutra(*eutra, cell);
  }
  return {};
}

// Only the containers are passed on, as they came. We skip the message's extensions, and so could not encode them.
std::vector<Byte> encode_stored_capabilities(View information) {
  Value copy(capability_information_type());
  Value& list = copy.set("rrc-TransactionIdentifier", 0).add(containers_path);
  for (const View container : information[containers_path].elements()) {
    if (!container["rat-Type"].is("eutra")) continue;
    list.append().set("rat-Type", "eutra").set_bytes(container_field, container[container_field].bytes());
  }
  Value stored(ue_radio_access_capability_information);
  return per::encode(stored.set_bytes(stored_path, per::encode(copy)));
}

std::optional<Capabilities> read_stored_capabilities(std::span<const Byte> stored, const Cell& cell) {
  const std::optional<Value> outer = per::decode(ue_radio_access_capability_information, stored);
  if (!outer) return std::nullopt;
  const std::optional<Value> information = per::decode(capability_information_type(), (*outer)[stored_path].bytes());
  return information ? std::optional(read_capabilities(*information, cell)) : std::nullopt;
}

mac::UserSettings within(const Capabilities& capabilities, const Cell& cell, mac::UserSettings wanted) {
  procedures::LinkConfig& link = wanted.connection.link;
  procedures::CsiConfig& csi = link.csi;
  link.category = capabilities.category;
  if (!has_mode(capabilities, link.transmission_mode)) fall_back(cell, wanted);
  if (!capabilities.has_group(hopping_and_selected_subbands_group)) {
    wanted.rate.hopping = mac::Hopping::none;
    if (csi.aperiodic == AperiodicCsiMode::mode2_0) csi.aperiodic = AperiodicCsiMode::mode3_0;
    if (csi.aperiodic == AperiodicCsiMode::mode2_2) csi.aperiodic = AperiodicCsiMode::mode1_2;
    for (std::optional<procedures::TpcGroup>* group : {&link.power.pusch_group, &link.power.pucch_group}) {
      if (*group && (*group)->one_bit) group->reset();
    }
  }
  if (!capabilities.has_group(ack_with_cqi_group)) {
    link.power.accumulate = true;
    if (csi.periodic) {
      csi.periodic->with_ack = false;
      csi.periodic->subband_cycles.reset();
    }
  }
  if (capabilities.release < 10 && link.tdd_feedback != procedures::TddFeedback::bundling) {
    link.tdd_feedback = procedures::TddFeedback::channel_selection_rel8;
  }
  return wanted;
}

mac::BlockLimits uplink_limits(const std::optional<Capabilities>& capabilities, const Cell& cell,
                               bool cell_enables_64qam) {
  mac::BlockLimits limits;
  const int bits = largest_uplink_block.at(capabilities.value_or(Capabilities{}).category - 1);
  if (bits < procedures::transport_block_size(procedures::max_tbs_index, cell.prb)) limits.most_uplink_bytes = bits / 8;
  if (!capabilities && cell_enables_64qam) limits.highest_uplink_mcs = highest_16qam_mcs;
  return limits;
}

}  // namespace lte_relay::rrc
