#include "l3/nas/messages.hpp"

#include <cassert>
#include <type_traits>
#include <utility>

#include "l3/nas/formats.hpp"

namespace lte_relay::nas {
namespace {

// The layouts follow the tables of the clauses named. `Io` is a MessageWriter or a MessageReader.
template <typename Io, typename Message>
using Ref = typename Io::template Ref<Message>;

// 8.2.4.
template <typename Io>
void layout(Io& io, Ref<Io, AttachRequest> m) {
  io.halves(m.attach_type, m.ksi);
  io.lv(m.identity);
  io.lv(m.ue_network_capability);
  io.lv_e(m.esm_message);
  io.optional_part({{0x19, 4}, {0x52, 6}, {0x5c, 3}, {0x13, 6}});
  io.tv(0x52, m.last_visited_tai);
  io.tlv(0x31, m.ms_network_capability);
  io.half_tv(0xe0, m.old_guti_type);
}

// 8.2.1.
template <typename Io>
void layout(Io& io, Ref<Io, AttachAccept> m) {
  io.halves(m.result);
  io.v(m.t3412);
  io.lv(m.tai_list);
  io.lv_e(m.esm_message);
  io.optional_part({{0x13, 6}, {0x53, 2}, {0x17, 2}, {0x59, 2}});
  io.tlv(0x50, m.guti);
  io.tv(0x53, m.cause);
  io.tv(0x17, m.t3402);
  io.tlv(0x5e, m.t3412_extended);
}

// 8.2.2.
template <typename Io>
void layout(Io& io, Ref<Io, AttachComplete> m) {
  io.lv_e(m.esm_message);
}

// 8.2.3.
template <typename Io>
void layout(Io& io, Ref<Io, AttachReject> m) {
  io.v(m.cause);
  io.optional_part();
  io.tlv_e(0x78, m.esm_message);
  io.tlv(0x5f, m.t3346);
  io.tlv(0x16, m.t3402);
}

// 8.2.11.1.
template <typename Io>
void layout(Io& io, Ref<Io, UeDetachRequest> m) {
  io.halves(m.detach_type, m.ksi);
  io.lv(m.identity);
}

// 8.2.11.2.
template <typename Io>
void layout(Io& io, Ref<Io, NetworkDetachRequest> m) {
  io.halves(m.detach_type);
  io.optional_part({{0x53, 2}});
  io.tv(0x53, m.cause);
}

// 8.2.29.
template <typename Io>
void layout(Io& io, Ref<Io, TrackingAreaUpdateRequest> m) {
  io.halves(m.update_type, m.ksi);
  io.lv(m.old_guti);
  io.optional_part({{0x19, 4}, {0x55, 5}, {0x52, 6}, {0x5c, 3}, {0x13, 6}});
  io.tlv(0x58, m.ue_network_capability);
  io.tv(0x52, m.last_visited_tai);
  io.tlv(0x57, m.bearer_status);
  io.half_tv(0xe0, m.old_guti_type);
}

// 8.2.26.
template <typename Io>
void layout(Io& io, Ref<Io, TrackingAreaUpdateAccept> m) {
  io.halves(m.result);
  io.optional_part({{0x5a, 2}, {0x13, 6}, {0x53, 2}, {0x17, 2}, {0x59, 2}});
  io.tv(0x5a, m.t3412);
  io.tlv(0x50, m.guti);
  io.tlv(0x54, m.tai_list);
  io.tlv(0x57, m.bearer_status);
  io.tv(0x17, m.t3402);
  io.tlv(0x5e, m.t3412_extended);
}

// 8.2.28.
template <typename Io>
void layout(Io& io, Ref<Io, TrackingAreaUpdateReject> m) {
  io.v(m.cause);
  io.optional_part();
  io.tlv(0x5f, m.t3346);
}

// 8.2.24.
template <typename Io>
void layout(Io& io, Ref<Io, ServiceReject> m) {
  io.v(m.cause);
  io.optional_part({{0x5b, 2}});
  io.tlv(0x5f, m.t3346);
}

// 8.2.16.
template <typename Io>
void layout(Io& io, Ref<Io, GutiReallocationCommand> m) {
  io.lv(m.guti);
  io.optional_part();
  io.tlv(0x54, m.tai_list);
}

// 8.2.7.
template <typename Io>
void layout(Io& io, Ref<Io, AuthenticationRequest> m) {
  io.halves(m.ksi);
  io.v(m.rand);
  io.lv(m.autn);
}

// 8.2.8.
template <typename Io>
void layout(Io& io, Ref<Io, AuthenticationResponse> m) {
  io.lv(m.res);
}

// 8.2.5.
template <typename Io>
void layout(Io& io, Ref<Io, AuthenticationFailure> m) {
  io.v(m.cause);
  io.optional_part();
  io.tlv(0x30, m.auts);
}

// 8.2.18.
template <typename Io>
void layout(Io& io, Ref<Io, IdentityRequest> m) {
  io.halves(m.identity_type);
}

// 8.2.19.
template <typename Io>
void layout(Io& io, Ref<Io, IdentityResponse> m) {
  io.lv(m.identity);
}

// 8.2.20.
template <typename Io>
void layout(Io& io, Ref<Io, SecurityModeCommand> m) {
  io.halves(m.integrity, m.ciphering);
  io.halves(m.ksi);
  io.lv(m.replayed_capabilities);
  io.optional_part({{0x55, 5}, {0x56, 5}});
  io.half_tv(0xc0, m.imeisv_request);
}

// 8.2.21.
template <typename Io>
void layout(Io& io, Ref<Io, SecurityModeComplete> m) {
  io.optional_part();
  io.tlv(0x23, m.imeisv);
}

// 8.3.6.
template <typename Io>
void layout(Io& io, Ref<Io, ActivateDefaultBearerRequest> m) {
  io.lv(m.qos);
  io.lv(m.apn);
  io.lv(m.address);
  io.optional_part({{0x32, 2}, {0x58, 2}});
  io.tv(0x58, m.cause);
  io.tlv(0x27, m.options);
}

// 8.3.3.
template <typename Io>
void layout(Io& io, Ref<Io, ActivateDedicatedBearerRequest> m) {
  io.halves(m.linked_bearer);
  io.lv(m.qos);
  io.lv(m.tft);
}

// 8.3.18.
template <typename Io>
void layout(Io& io, Ref<Io, ModifyBearerRequest> m) {
  io.optional_part({{0x32, 2}});
  io.tlv(0x5b, m.qos);
  io.tlv(0x36, m.tft);
}

// 8.3.20.
template <typename Io>
void layout(Io& io, Ref<Io, PdnConnectivityRequest> m) {
  io.halves(m.request_type, m.pdn_type);
  io.optional_part();
  io.half_tv(0xd0, m.esm_information_transfer);
  io.tlv(0x28, m.apn);
  io.tlv(0x27, m.options);
}

// 8.3.19.
template <typename Io>
void layout(Io& io, Ref<Io, PdnConnectivityReject> m) {
  io.v(m.cause);
  io.optional_part();
  io.tlv(0x37, m.back_off);
}

// 8.3.14.
template <typename Io>
void layout(Io& io, Ref<Io, EsmInformationResponse> m) {
  io.optional_part();
  io.tlv(0x28, m.apn);
  io.tlv(0x27, m.options);
}

template <typename Io, Byte Type>
void layout(Io& /*io*/, const Bare<Type>& /*m*/) {}

template <Byte Type, typename Cause>
void layout(MessageWriter& io, const WithCause<Type, Cause>& m) {
  io.v(m.cause);
}

template <Byte Type, typename Cause>
void layout(MessageReader& io, WithCause<Type, Cause>& m) {
  io.v(m.cause);
}

// Appends the type and the elements.
template <typename Variant>
void write_body(Bytes& out, const Variant& body) {
  assert(!std::holds_alternative<Unreadable>(body));
  std::visit(
      [&]<typename Message>(const Message& message) {
        if constexpr (!std::is_same_v<Message, Unreadable>) {
          out.push_back(Message::type);
          MessageWriter writer(out);
          layout(writer, message);
        }
      },
      body);
}

// Reads the elements as a `Message`.
template <typename Message, typename Variant>
void read_as(const OctetReader& in, Variant& body) {
  MessageReader reader(in);
  layout(reader, body.template emplace<Message>());
  if (reader.failed()) body.template emplace<Unreadable>(Unreadable{Message::type, true});
}

// Reads the type, and the elements as the first of `Messages` that has it.
template <typename... Messages>
void read_body(OctetReader in, std::variant<Unreadable, Messages...>& body) {
  const Byte type = in.octet();
  const bool is_known = ((type == Messages::type && (read_as<Messages>(in, body), true)) || ...);
  if (!is_known) body.template emplace<Unreadable>(Unreadable{type, false});
}

}  // namespace

Bytes encode(const EmmMessage& message) {
  Bytes out = {static_cast<Byte>(Protocol::emm)};
  write_body(out, message);
  return out;
}

Bytes encode(const EsmMessage& message) {
  Bytes out = {static_cast<Byte>(message.bearer << 4 | static_cast<int>(Protocol::esm)),
               static_cast<Byte>(message.pti)};
  write_body(out, message.body);
  return out;
}

std::optional<EmmMessage> decode_emm(std::span<const Byte> octets, security::Direction direction) {
  if (octets.size() < 2 || octets[0] != static_cast<Byte>(Protocol::emm)) return std::nullopt;
  std::optional<EmmMessage> message(std::in_place);
  if (octets[1] == NetworkDetachRequest::type && direction == security::Direction::downlink) {
    read_as<NetworkDetachRequest>(OctetReader(octets.subspan(2)), *message);  // It shares its type with the UE's.
  } else {
    read_body(OctetReader(octets.subspan(1)), *message);
  }
  return message;
}

std::optional<EsmMessage> decode_esm(std::span<const Byte> octets) {
  if (octets.size() < 3 || protocol_of(octets[0]) != Protocol::esm) return std::nullopt;
  std::optional<EsmMessage> message(std::in_place);
  message->bearer = octets[0] >> 4;
  message->pti = octets[1];
  read_body(OctetReader(octets.subspan(2)), message->body);
  return message;
}

}  // namespace lte_relay::nas
