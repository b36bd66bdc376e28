// What srsENB and srsEPC sent to their example subscriber in the recording srsenb-15prb-attach, for scripted networks.
#pragma once

#include "l3/nas/ue_interface.hpp"
#include "l3/per/value.hpp"
#include "l3/security/keys.hpp"
#include "l3/security/usim.hpp"
#include "support/byte_strings.hpp"

namespace lte_relay::test {
namespace recorded {

inline constexpr std::string_view sib1 = "4040040300070019b0181460108280000000";
inline constexpr std::string_view sib2 = "00800ce1bf788800ca11e00100000801829945ab9c30c6a6cc41c21462d84ea5a40000";
inline constexpr std::string_view setup = "60129b2e661e82f2e0ccc860d3000099020003e0";
inline constexpr std::string_view authentication_request =
    "075200745ebb5689e2b14c5a2de9adef2eb54010504f872f3c7e80003e2954539e7aa52a";
inline constexpr std::string_view nas_security_mode_command = "371ed4999400075d010002f070";
inline constexpr std::string_view attach_accept =
    "278080f3fd010742013e060000f1100007001d5201c10107070673727361706e0501ac100002270880000d047f000001500bf600f11000011a"
    "676eafca1300f11000062305f4676eafca";

inline constexpr int tracking_area = 7;

/// It has srsUE's algorithms, which the recorded security mode command repeats.
inline nas::UeSettings subscriber() { return {.imsi = {"001010123456780"}, .capability = {0xf0, 0x70}}; }

inline security::Usim usim() {
  return security::Usim(
      {.k = key_of("00112233445566778899aabbccddeeff"), .opc = key_of("63bfa50ee6523365ff14c1f45f88737d")});
}

}  // namespace recorded

/// Adds SRB2, and DRB 1 in RLC AM for EPS bearer 5 on logical channel 3, which it returns.
inline per::Value& add_bearers(per::Value& resources) {
  resources.append("srb-ToAddModList").set("srb-Identity", 2);
  per::Value& drb = resources.append("drb-ToAddModList");
  drb.set("eps-BearerIdentity", 5).set("drb-Identity", 1).set("logicalChannelIdentity", 3).add("logicalChannelConfig");
  drb.add("pdcp-Config.headerCompression.notUsed");
  drb.add("rlc-Config.am.ul-AM-RLC")
      .set("t-PollRetransmit", 45)
      .set("pollPDU", "pInfinity")
      .set("pollByte", 25)
      .set("maxRetxThreshold", 4);
  drb.add("rlc-Config.am.dl-AM-RLC").set("t-Reordering", 35).set("t-StatusProhibit", 0);
  return drb;
}

}  // namespace lte_relay::test
