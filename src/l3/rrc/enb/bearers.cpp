#include "l3/rrc/enb/bearers.hpp"

#include <algorithm>
#include <array>

namespace lte_relay::rrc {
namespace {

using per::Value;

constexpr int first_data_lcid = 3;
constexpr int last_drb_identity = 32;

// TS 36.331 Table B.1-1.
constexpr int rlc_um_group = 7;
constexpr int eight_bearers_group = 20;

struct QosClass {
  bool is_guaranteed = false;
  int priority = 9;
  bool is_conversational = false;  // A packet that RLC would have to repeat comes too late to be of use.
};

// TS 23.203 Table 6.1.7, for QCI 1 to 9.
constexpr std::array<QosClass, 9> qos_classes = {{{true, 2, true},
                                                  {true, 4, true},
                                                  {true, 3, true},
                                                  {true, 5, false},
                                                  {false, 1, false},
                                                  {false, 6, false},
                                                  {false, 7, false},
                                                  {false, 8, false},
                                                  {false, 9, false}}};

// Any other QCI is served like 4 if it comes with a guaranteed rate, and like 9 if not.
QosClass class_of(const s1::Qos& qos) {
  const bool is_standard = qos.qci >= 1 && qos.qci <= std::ssize(qos_classes);
  return qos_classes[(is_standard ? qos.qci : qos.rates ? 4 : 9) - 1];
}

bool lacks_rates(const s1::Qos& qos) { return class_of(qos).is_guaranteed && !qos.rates; }

// Every bearer has the least rate, so that none starves.
mac::LogicalChannelConfig channel_for(const s1::Qos& qos) {
  constexpr int least_rate = 8;      // In kB/s. Those of Release 8 double from here,
  constexpr int highest_rate = 256;  // to here, and then comes infinity.
  const QosClass kind = class_of(qos);
  const s1::BitRates guaranteed = kind.is_guaranteed ? qos.rates->guaranteed : s1::BitRates{};
  int rate = least_rate;
  while (rate <= highest_rate && rate * 8000 < std::max(guaranteed.downlink, guaranteed.uplink)) rate *= 2;
  return {.priority = default_srb(2).channel.priority + kind.priority,
          .prioritised_rate = rate <= highest_rate ? std::optional(rate) : std::nullopt,
          .group = kind.priority == 1   ? 1
                   : kind.is_guaranteed ? 2
                                        : 3};
}

// The timers allow for HARQ on Un, whose round trip can be twice the usual.
constexpr rlc::AmConfig acknowledged_data{.t_poll_retransmit = 100,
                                          .poll_pdu = 16,
                                          .poll_byte = 125'000,
                                          .max_retx_threshold = 32,
                                          .t_reordering = 50,
                                          .t_status_prohibit = 20};
constexpr rlc::UmConfig unacknowledged_data{.t_reordering = 50};
constexpr int conversational_discard_ms = 150;  // The longest delay budget of QCI 1 to 3.

void write_rlc(const rlc::Config& config, Value& rlc) {
  if (const auto* um = std::get_if<rlc::UmConfig>(&config)) {
    rlc.add("um-Bi-Directional")
        .set("ul-UM-RLC.sn-FieldLength", um->transmit_sn_bits)
        .set("dl-UM-RLC.sn-FieldLength", um->receive_sn_bits)
        .set("dl-UM-RLC.t-Reordering", um->t_reordering);
    return;
  }
  const auto& am = std::get<rlc::AmConfig>(config);
  rlc.add("am.ul-AM-RLC")
      .set("t-PollRetransmit", am.t_poll_retransmit)
      .set("pollPDU", "pInfinity")
      .set_if_present("pollPDU", am.poll_pdu)
      .set("pollByte", "kBinfinity")
      .set_if_present("pollByte", am.poll_byte ? std::optional(*am.poll_byte / 1000) : std::nullopt)
      .set("maxRetxThreshold", am.max_retx_threshold);
  rlc.add("am.dl-AM-RLC").set("t-Reordering", am.t_reordering).set("t-StatusProhibit", am.t_status_prohibit);
}

void write_pdcp(const DrbConfig& drb, Value& config) {
  const pdcp::Config& pdcp = drb.bearer.pdcp;
  config.set("discardTimer", "infinity").set_if_present("discardTimer", pdcp.discard_timer);
  if (std::holds_alternative<rlc::AmConfig>(drb.bearer.rlc)) {
    config.set("rlc-AM.statusReportRequired", pdcp.status_report_required);
  } else {
    config.set("rlc-UM.pdcp-SN-Size", pdcp.sn_bits);
  }
  config.add("headerCompression.notUsed");
  if (drb.has_integrity) config.set("rn-IntegrityProtection-r10", "enabled");
}

Value& write_drb(const DrbConfig& drb, Value& resources) {
  Value& entry = resources.append("drb-ToAddModList").set("drb-Identity", drb.bearer.identity);
  entry.add("logicalChannelConfig.ul-SpecificParameters")
      .set("priority", drb.channel.priority)
      .set("prioritisedBitRate", "infinity")
      .set_if_present("prioritisedBitRate", drb.channel.prioritised_rate)
      .set("bucketSizeDuration", drb.channel.bucket_duration)
      .set_if_present("logicalChannelGroup", drb.channel.group);
  return entry;
}

}  // namespace

SrbConfig srb_config(int identity) {
  SrbConfig config = default_srb(identity);
  config.rlc.t_poll_retransmit = 80;
  config.rlc.max_retx_threshold = 16;
  return config;
}

std::optional<s1::Cause> Erabs::add(const s1::ErabToSetUp& request, const Owner& owner) {
  if (erabs_.contains(request.id)) return s1::cause::multiple_erab_id_instances;
  if (lacks_rates(request.qos)) return s1::cause::invalid_qos_combination;
  if (request.uplink.address == Address{}) return s1::cause::transport_resource_unavailable;

  // The combinations that feature group 20 lists.
  const bool has_eight = owner.capabilities.has_group(eight_bearers_group);
  const auto unacknowledged = std::ranges::count_if(
      erabs_, [](const auto& entry) { return std::holds_alternative<rlc::UmConfig>(entry.second.drb.bearer.rlc); });
  const bool is_unacknowledged = class_of(request.qos).is_conversational && !owner.is_relay &&
                                 owner.capabilities.has_group(rlc_um_group) && unacknowledged < (has_eight ? 3 : 1);
  const bool has_room = has_eight ? erabs_.size() < 8 : is_unacknowledged || std::ssize(erabs_) - unacknowledged < 4;
  if (!has_room || identities_used_ == last_drb_identity) return s1::cause::radio_resources_not_available;

  int lcid = first_data_lcid;
  while (std::ranges::any_of(erabs_, [&](const auto& entry) { return entry.second.drb.lcid == lcid; })) ++lcid;
  pdcp::DataBearerConfig bearer{.identity = ++identities_used_,
                                .pdcp = {.status_report_required = true},
                                .rlc = acknowledged_data,
                                .queue_bytes = owner.queue_bytes};
  if (is_unacknowledged) {
    bearer.pdcp = {.discard_timer = conversational_discard_ms};
    bearer.rlc = unacknowledged_data;
  }
  erabs_[request.id] = {
      {request.id, lcid, bearer, owner.has_integrity, channel_for(request.qos)}, request.uplink, request.qos.qci};
  return std::nullopt;
}

// A bearer's RLC mode cannot change.
std::optional<s1::Cause> Erabs::modify(int id, const s1::Qos& qos) {
  const auto found = erabs_.find(id);
  if (found == erabs_.end()) return s1::cause::unknown_erab_id;
  if (lacks_rates(qos)) return s1::cause::invalid_qos_combination;
  found->second.drb.channel = channel_for(qos);
  found->second.qci = qos.qci;
  return std::nullopt;
}

void write_srb(int identity, Value& resources) {
  Value& entry = resources.append("srb-ToAddModList").set("srb-Identity", identity);
  write_rlc(srb_config(identity).rlc, entry.add("rlc-Config.explicitValue"));
  entry.add("logicalChannelConfig.defaultValue");
}

void write_new_drb(const DrbConfig& drb, Value& resources) {
  Value& entry = write_drb(drb, resources);
  entry.set("eps-BearerIdentity", drb.eps_bearer).set("logicalChannelIdentity", drb.lcid);
  write_pdcp(drb, entry.add("pdcp-Config"));
  write_rlc(drb.bearer.rlc, entry.add("rlc-Config"));
}

void write_changed_drb(const DrbConfig& drb, Value& resources) { write_drb(drb, resources); }

}  // namespace lte_relay::rrc
