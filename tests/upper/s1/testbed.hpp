// eNBs without a radio: each joins real UEs' NAS straight to an s1::Interface, and hands their packets over.
#pragma once

#include <deque>
#include <list>

#include "l3/nas/ue.hpp"
#include "l3/s1/ipv4.hpp"
#include "l3/security/big_endian.hpp"
#include "upper/s1/interface.hpp"

namespace lte_relay::s1::test {

inline constexpr std::chrono::milliseconds step{1};

/// An IPv4 packet of that size, whose bytes follow from `mark`.
inline Bytes packet_between(Address source, Address destination, std::size_t size = 100, Byte mark = 0) {
  constexpr Byte for_experiments = 253;
  Bytes packet(size);
  for (std::size_t i = 0; i < size; ++i) packet[i] = mark + i % 251;
  write_ipv4_header({source, destination, for_experiments}, packet);
  return packet;
}

/// Keeps what it is delivered, and sends what it is told to.
struct Endpoint : upper::PacketEnd {
  void poll(Ticks /*now*/, upper::PacketInlet& given) override {
    inlet = &given;
    for (; !waiting.empty(); waiting.pop_front()) given.offer(waiting.front());
  }
  void deliver(std::span<const Byte> packet) override { arrived.emplace_back(packet.begin(), packet.end()); }
  void set_address(Address given, std::optional<int> /*mtu*/) override { address = given; }

  std::deque<Bytes> waiting;
  std::vector<Bytes> arrived;
  Address address;
  upper::PacketInlet* inlet = nullptr;
};

struct Ue : upper::PacketInlet {
  Ue(const nas::UeSettings& settings, const security::Usim& usim) : imsi(settings.imsi), nas(settings, usim) {}

  [[nodiscard]] std::span<const Address> destinations() const override { return {}; }
  [[nodiscard]] bool has_room(Address /*destination*/) const override { return true; }
  [[nodiscard]] double queue_level(Address /*destination*/) const override { return 0; }
  void offer(std::span<const Byte> packet) override { uplink.emplace_back(packet.begin(), packet.end()); }

  nas::Imsi imsi;
  nas::Ue nas;
  Endpoint host;
  upper::PacketEnd* packets = &host;  ///< A relay's is its Interface's bearer.
  bool is_relay_node = false;
  bool is_in_reach = true;  ///< Otherwise its packets are lost, and it is not paged.
  double downlink_level = 0;
  std::optional<nas::Pdn> pdn;
  std::string warnings;
  std::deque<Bytes> uplink;
  std::deque<Bytes> downlink;

  // The eNB's context.
  std::optional<UeIds> ids;
  std::optional<Tunnel> tunnel;
  bool keys_agree = false;
};

class Enb : public TunnelClient {
 public:
  Enb(std::unique_ptr<Interface> interface, const S1Settings& settings)
      : tai{settings.plmn, static_cast<std::uint16_t>(settings.tracking_area)},
        cell_{settings.plmn, static_cast<std::uint32_t>(settings.cell_identity)} {
    replace(std::move(interface));
  }

  /// As when the program restarts.
  void replace(std::unique_ptr<Interface> interface) {
    s1 = std::move(interface);
    s1->set_client(this);
  }

  Ue& add(const nas::UeSettings& settings, const security::Usim& usim) { return ues.emplace_back(settings, usim); }

  void run(Ticks now) {
    s1->poll(now);
    s1->advance(step);
    while (const std::optional<Message> message = s1->receive()) {
      received.push_back(*message);
      std::visit([&](const auto& known) { handle(known); }, *message);
    }
    for (Ue& ue : ues) {
      if (!s1->is_up() && ue.ids) drop(ue);
      ue.nas.camp_on(s1->is_up() ? std::optional(tai) : std::nullopt);
      ue.nas.advance(step);
      while (const auto output = ue.nas.next_output())
        std::visit([&](const auto& known) { handle(ue, known); }, *output);
      carry_packets(ue, now);
    }
  }

  void release(Ue& ue) { s1->send(UeContextReleaseRequest{*ue.ids, cause::user_inactivity}); }

  /// Without a word to the MME.
  static void drop(Ue& ue) {
    ue.ids.reset();
    ue.tunnel.reset();
    ue.nas.connection_released(nas::ReleaseCause::other);
  }

  template <typename Kind>
  [[nodiscard]] int count() const {
    return std::ranges::count_if(received, [](const Message& each) { return std::holds_alternative<Kind>(each); });
  }

  std::unique_ptr<Interface> s1;
  nas::Tai tai;
  std::list<Ue> ues;
  std::vector<Message> received;
  std::vector<Tunnel> lost_tunnels;

 private:
  // A UE's downlink TEID is its eNB UE S1AP ID.
  Ue* find(std::optional<std::uint32_t> id) {
    const auto found = std::ranges::find_if(ues, [&](const Ue& ue) { return ue.ids && ue.ids->enb == id; });
    return found != ues.end() ? &*found : nullptr;
  }

  bool receive_packet(Teid teid, std::span<const Byte> packet) override {
    Ue* ue = find(teid);
    if (ue != nullptr && ue->is_in_reach) ue->downlink.emplace_back(packet.begin(), packet.end());
    return ue != nullptr;
  }
  void tunnel_lost(Tunnel uplink) override { lost_tunnels.push_back(uplink); }
  [[nodiscard]] bool has_room(Teid teid) const override { return queue_level(teid) < 1; }
  [[nodiscard]] bool wants_more(Teid teid, Address /*ue*/) const override { return queue_level(teid) < 0.5; }
  [[nodiscard]] double queue_level(Teid teid) const override {
    const auto found = std::ranges::find_if(ues, [&](const Ue& ue) { return ue.ids && ue.ids->enb == teid; });
    return found != ues.end() ? found->downlink_level : 1;
  }

  void carry_packets(Ue& ue, Ticks now) {
    for (; !ue.downlink.empty(); ue.downlink.pop_front()) ue.packets->deliver(ue.downlink.front());
    ue.packets->poll(now, ue);
    if (!ue.is_in_reach || !ue.pdn) ue.uplink.clear();
    if (!ue.uplink.empty() && !ue.tunnel) ue.nas.request_service();
    for (; ue.tunnel && !ue.uplink.empty(); ue.uplink.pop_front()) s1->send_packet(*ue.tunnel, ue.uplink.front());
  }

  void handle(Ue& ue, const nas::Establish& request) {
    ue.ids = UeIds{.enb = ++last_id_};
    ue.nas.connection_established();
    s1->send(InitialUeMessage{last_id_, request.pdu, tai, cell_, EstablishmentCause::mo_signalling, request.s_tmsi,
                              ue.is_relay_node});
  }
  void handle(Ue& ue, const nas::Send& message) {
    if (ue.ids) s1->send(UplinkNasTransport{*ue.ids, message.pdu, cell_, tai});
  }
  static void handle(Ue& ue, const nas::ReleaseLocally& /*release*/) {
    ue.ids.reset();
    ue.tunnel.reset();
  }
  static void handle(Ue& ue, const nas::PdnChanged& change) {
    ue.pdn = change.pdn;
    if (ue.pdn) ue.packets->set_address({static_cast<std::uint32_t>(security::from_big_endian(ue.pdn->address))}, {});
  }
  static void handle(Ue& ue, const nas::Report& report) { ue.warnings += report.warning ? report.text + "\n" : ""; }

  void handle(const DownlinkNasTransport& message) {
    if (Ue* ue = find(message.ids.enb)) {
      ue->ids = message.ids;
      ue->nas.receive(message.nas);
    }
  }

  void handle(const InitialContextSetupRequest& request) {
    Ue* ue = find(request.ids.enb);
    if (ue == nullptr) return;
    const ErabToSetUp& erab = request.erabs.front();
    ue->ids = request.ids;
    ue->tunnel = erab.uplink;
    ue->keys_agree = ue->nas.k_enb() == request.k_enb;
    if (!request.radio_capability) s1->send(UeCapabilityInfoIndication{request.ids, Bytes(7000, 0)});
    s1->send(InitialContextSetupResponse{request.ids, {{erab.id, {s1->address(), request.ids.enb}}}});
    ue->nas.radio_bearers_changed(nas::BearerSet().set(erab.id));
    if (erab.nas) ue->nas.receive(*erab.nas);
  }

  void handle(const UeContextReleaseCommand& command) {
    if (Ue* ue = find(command.enb_ue_id)) drop(*ue);
    s1->send(UeContextReleaseComplete{{command.mme_ue_id, command.enb_ue_id.value_or(0)}});
  }

  void handle(const Paging& paging) {
    for (Ue& ue : ues) {
      const bool listens = ue.is_in_reach && std::stoll(ue.imsi.digits) % 1024 == paging.identity_index;
      if (listens) std::visit([&](const auto& identity) { ue.nas.paged(identity); }, paging.identity);
    }
  }

  template <typename Other>
  void handle(const Other& /*message*/) {}

  Ecgi cell_;
  std::uint32_t last_id_ = 0;
};

}  // namespace lte_relay::s1::test
