// NAS messages into the parsers of both ends, and into a UE whose network holds the right keys.
#include "fuzz/target.hpp"
#include "l3/nas/ue.hpp"
#include "l3/security/key_derivation.hpp"

namespace lte_relay::fuzz {
namespace {

using namespace nas;
using security::Direction;

template <typename Message, typename Decode>
void require_stable(const Message& message, Decode decode) {
  const Bytes octets = encode(message);
  require(encode(decode(octets).value()) == octets, "what was read is written so that it reads the same");
}

void parse_alone(const Bytes& octets) {
  for (const Direction direction : {Direction::uplink, Direction::downlink}) {
    const auto decode = [&](const Bytes& each) { return decode_emm(each, direction); };
    if (const auto emm = decode(octets); emm && emm->index() != 0) require_stable(*emm, decode);
  }
  if (const auto esm = decode_esm(octets); esm && esm->body.index() != 0) require_stable(*esm, decode_esm);
}

// Takes the UE as far as NAS security, and returns the network's context.
SecurityContext secure(Ue& ue) {
  const security::Rand rand{};
  const security::Autn autn = security::make_autn({}, rand, 32, security::separation_bit);
  const security::Response response = security::respond({}, rand);
  SecurityContext context{
      .k_asme = derive_k_asme(response.ck, response.ik, plmn_octets({}), std::span(autn).first<6>()),
      .sends = Direction::downlink};
  ue.camp_on(Tai{});
  ue.connection_established();
  ue.receive(encode(AuthenticationRequest{0, rand, autn}));
  ue.receive(
      context.protect(SecurityHeader::integrity_new_context, encode(SecurityModeCommand{0, 2, 0, {0xe0, 0x60}})));
  return context;
}

// Each step is a byte for what happens, and what that needs.
bool parse(Input input) {
  Ue ue({.imsi = {"001010123456789"}, .apn = "a"}, security::Usim({}));
  SecurityContext network = secure(ue);
  std::optional<Pdn> pdn;
  bool had_address = false;
  while (!input.empty()) {
    const int step = input.below(10);
    const Bytes octets = step < 3 ? input.message() : Bytes{};
    parse_alone(octets);
    if (step == 0) ue.receive(network.protect(SecurityHeader::ciphered, octets));
    if (step == 1) ue.receive(octets);
    if (step == 2 && pdn) {
      const std::optional<int> bearer = pdn->classifier.bearer_for(octets);
      require(!bearer || pdn->bearers[*bearer], "a packet goes on an active bearer");
    }
    if (step == 3) ue.advance(std::chrono::seconds(input.word()));
    if (step == 4) ue.connection_established();
    if (step == 5) ue.connection_released(static_cast<ReleaseCause>(input.below(5)));
    if (step == 6) ue.radio_bearers_changed(input.word());
    if (step == 7) ue.camp_on(Tai{.tac = static_cast<std::uint16_t>(input.below(3))});
    if (step == 8) ue.request_service();
    if (step == 9) ue.detach(input.below(2) == 0);

    while (const std::optional<Output> output = ue.next_output()) {
      if (const auto* change = std::get_if<PdnChanged>(&*output)) pdn = change->pdn;
    }
    require(!ue.is_registered() || (pdn && ue.k_enb()), "a registered UE has an address and keys");
    had_address = had_address || pdn;
  }
  return had_address;
}

const Target target("nas", parse);

}  // namespace
}  // namespace lte_relay::fuzz
