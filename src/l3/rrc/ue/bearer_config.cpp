#include "l3/rrc/ue/bearer_config.hpp"

#include <algorithm>

namespace lte_relay::rrc {
namespace {

using per::View;

rlc::AmConfig am_config(View am, Refusal& refusal) {
  const View uplink = am["ul-AM-RLC"];
  const std::optional<int> kilobytes = uplink["pollByte"].quantity();
  return {.t_poll_retransmit = required_quantity(uplink["t-PollRetransmit"], "t-PollRetransmit", refusal),
          .poll_pdu = uplink["pollPDU"].quantity(),
          .poll_byte = kilobytes ? std::optional(1000 * *kilobytes) : std::nullopt,
          .max_retx_threshold = *uplink["maxRetxThreshold"].quantity(),
          .t_reordering = *am["dl-AM-RLC.t-Reordering"].quantity(),
          .t_status_prohibit = required_quantity(am["dl-AM-RLC.t-StatusProhibit"], "t-StatusProhibit", refusal)};
}

// The unused half of a one-way entity keeps its defaults.
rlc::Config rlc_config(View config, Refusal& refusal) {
  if (const View am = config["am"]) return am_config(am, refusal);
  refusal.unless(!config.name().empty(), "an unknown RLC mode");
  rlc::UmConfig um;
  for (const View uplink : {config["um-Bi-Directional.ul-UM-RLC"], config["um-Uni-Directional-UL.ul-UM-RLC"]}) {
    if (uplink) um.transmit_sn_bits = *uplink["sn-FieldLength"].quantity();
  }
  for (const View downlink : {config["um-Bi-Directional.dl-UM-RLC"], config["um-Uni-Directional-DL.dl-UM-RLC"]}) {
    if (!downlink) continue;
    um.receive_sn_bits = *downlink["sn-FieldLength"].quantity();
    um.t_reordering = *downlink["t-Reordering"].quantity();
  }
  return um;
}

void read_channel(View config, mac::LogicalChannelConfig& channel, Refusal& refusal) {
  const View uplink = config["ul-SpecificParameters"];
  if (!uplink) return;
  channel = {.priority = uplink["priority"].number(),
             .prioritised_rate = uplink["prioritisedBitRate"].quantity(),
             .bucket_duration = required_quantity(uplink["bucketSizeDuration"], "bucketSizeDuration", refusal),
             .group = uplink["logicalChannelGroup"].number_if_present()};
}

void read_srb(View entry, BearerConfigs& bearers, Refusal& refusal) {
  const int identity = entry["srb-Identity"].number();
  const SrbConfig defaults = default_srb(identity);
  SrbConfig& srb = bearers.signalling.try_emplace(identity, defaults).first->second;
  if (entry["rlc-Config.defaultValue"]) srb.rlc = defaults.rlc;
  if (const View rlc = entry["rlc-Config.explicitValue"]) {
    refusal.unless(static_cast<bool>(rlc["am"]), "a signalling bearer without RLC AM");
    if (rlc["am"]) srb.rlc = am_config(rlc["am"], refusal);
  }
  if (entry["logicalChannelConfig.defaultValue"]) srb.channel = defaults.channel;
  read_channel(entry["logicalChannelConfig.explicitValue"], srb.channel, refusal);
}

void read_pdcp(View config, DrbConfig& drb, Refusal& refusal) {
  pdcp::Config& pdcp = drb.bearer.pdcp;
  if (const View timer = config["discardTimer"]) pdcp.discard_timer = timer.quantity();
  if (const View am = config["rlc-AM"]) pdcp.status_report_required = am["statusReportRequired"].is_true();
  if (const View size = config["rlc-UM.pdcp-SN-Size"]) pdcp.sn_bits = *size.quantity();
  drb.has_integrity = static_cast<bool>(config["rn-IntegrityProtection-r10"]);
  refusal.unless(!config["headerCompression.rohc"], "header compression");
}

void read_drb(View entry, BearerConfigs& bearers, Refusal& refusal) {
  const int identity = entry["drb-Identity"].number();
  const bool is_new = !bearers.data.contains(identity);
  DrbConfig& drb = bearers.data[identity];
  if (is_new) {
    refusal.unless(entry["eps-BearerIdentity"] && entry["pdcp-Config"] && entry["rlc-Config"] &&
                       entry["logicalChannelIdentity"] && entry["logicalChannelConfig"],
                   "a new data bearer that lacks some of its settings");
    drb = {.eps_bearer = entry["eps-BearerIdentity"].number(),
           .lcid = entry["logicalChannelIdentity"].number(),
           .bearer = {.identity = identity}};
    const auto clashes = [&](const auto& other) {
      return other.first != identity && (other.second.lcid == drb.lcid || other.second.eps_bearer == drb.eps_bearer);
    };
    refusal.unless(std::ranges::none_of(bearers.data, clashes), "two data bearers with one channel or EPS bearer");
  }
  if (const View pdcp = entry["pdcp-Config"]) read_pdcp(pdcp, drb, refusal);
  if (const View rlc = entry["rlc-Config"]) {
    const rlc::Config config = rlc_config(rlc, refusal);
    refusal.unless(is_new || config.index() == drb.bearer.rlc.index(), "a change of a bearer's RLC mode");
    drb.bearer.rlc = config;
  }
  read_channel(entry["logicalChannelConfig"], drb.channel, refusal);
}

}  // namespace

SrbConfig default_srb(int identity) { return {.channel = {.priority = identity == 1 ? 1 : 3}}; }

void read_bearer_configs(View resources, BearerConfigs& bearers, Refusal& refusal) {
  for (const View entry : resources["srb-ToAddModList"].elements()) read_srb(entry, bearers, refusal);
  for (const View identity : resources["drb-ToReleaseList"].elements()) bearers.data.erase(identity.number());
  for (const View entry : resources["drb-ToAddModList"].elements()) read_drb(entry, bearers, refusal);
}

}  // namespace lte_relay::rrc
