// IP packets into the built-in core's gateway: IPv4, fragments, UDP, GTP-U in GTP-U, and the chunks of SCTP.
#include "fuzz/target.hpp"
#include "l3/epc/gateway.hpp"
#include "l3/s1/sctp_packet.hpp"

namespace lte_relay::fuzz {
namespace {

constexpr Address core{0x0a000001};
constexpr std::array<Address, 2> addresses = {{{0x0a000002}, {0x0a000003}}};  // A relay, and a UE of it.
constexpr Address donor{0x0a0000ff};

struct Surroundings final : epc::Gateway::Client {
  void to_donor(std::span<const Byte> packet) override {
    require(s1::read_ipv4(packet) && packet.size() <= s1::Host::bearer_mtu, "the donor gets sound packets");
  }

  void to_outside(std::span<const Byte> packet) override {
    require(std::ranges::count(addresses, s1::read_ipv4(packet).value().source) == 1,
            "a packet has its sender's address");
    has_delivered = true;
  }

  void to_mme(std::span<const Byte> packet) override {
    stream->receive_packet(packet);
    const std::span<const Byte> sctp = s1::read_ipv4(packet).value().payload;
    std::vector<Byte> copy(sctp.begin(), sctp.end());
    has_delivered = s1::hide_keys_in_packet(copy) || has_delivered;
  }

  void notify_mme(const epc::Notification& /*notification*/) override {}

  std::unique_ptr<s1::Transport> stream = s1::make_ordered_stream(core, s1::Side::mme);
  bool has_delivered = false;
};

// Each step is a byte for what happens, and what that needs. A fuzzer would seldom find a header's checksum.
bool parse(Input input) {
  Surroundings around;
  epc::Gateway gateway(core, donor, addresses, around);
  const auto change = [&](int subscriber, s1::Teid teid, bool paging_failed) {
    const s1::Tunnel downlink{subscriber == 0 ? donor : addresses[0], teid};
    gateway.apply({subscriber, {epc::Session::State::attached, subscriber == 0, downlink}, paging_failed});
  };
  change(0, 1, false);
  change(1, 2, false);
  for (Ticks now{}; !input.empty(); now += std::chrono::milliseconds(100)) {
    gateway.set_time(now);
    const int step = input.below(5);
    if (step == 0) gateway.from_donor(input.message());
    if (step == 1) gateway.from_outside(input.message());
    if (const int flags = step == 2 ? input.below(8) : 0; step == 2) change(flags & 1, flags & 2, (flags & 4) != 0);
    if (step < 3) continue;
    const int fragment = input.word();
    std::vector<Byte> packet = input.message();
    packet.insert(packet.begin(), s1::ipv4_header_bytes, 0);
    s1::write_ipv4_header(
        {donor, core, step == 3 ? s1::udp_protocol : s1::sctp_protocol, static_cast<std::uint16_t>(fragment >> 14),
         8 * (fragment & 0x1fff), (fragment & 0x2000) != 0},
        packet);
    gateway.from_donor(packet);
  }
  return around.has_delivered;
}

const Target target("gtpu", parse);

}  // namespace
}  // namespace lte_relay::fuzz
