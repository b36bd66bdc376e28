#include "l3/epc/mme.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l3/security/key_derivation.hpp"

namespace lte_relay::epc {
namespace {

// T3413. It covers the longest paging cycle, of 2.56 s.
constexpr std::chrono::seconds paging_time{3};
constexpr int paging_attempts = 3;
constexpr std::chrono::seconds context_setup_time{15};
constexpr std::size_t max_connections = 4096;
constexpr std::size_t max_capability_bytes = 8192;  // RRC can carry no more.

template <typename... Kinds>
bool is_any_of(const s1::Message& message) {
  return (std::holds_alternative<Kinds>(message) || ...);
}

template <typename Map>
std::vector<typename Map::key_type> keys_of(const Map& map) {
  std::vector<typename Map::key_type> keys;
  keys.reserve(map.size());
  for (const auto& entry : map) keys.push_back(entry.first);
  return keys;
}

}  // namespace

Mme::Mme(MmeSettings settings, Client& client)
    : settings_(std::move(settings)), client_(client), ues_(settings_.subscribers.size()) {
  if (settings_.seed) seeded_.emplace(*settings_.seed);
}

std::uint32_t Mme::draw() { return seeded_ ? (*seeded_)() : unseeded_(); }

void Mme::report(std::string_view state, int subscriber, std::string_view text, bool warning) {
  client_.report({state, fmt::format("core: {} {}", settings_.subscribers[subscriber].imsi.digits, text), warning});
}

void Mme::advance(Duration elapsed) {
  for (auto each = connections_.begin(); each != connections_.end();) {
    Connection& connection = (each++)->second;
    if (connection.context_timer.advance(elapsed)) {
      release(connection, s1::cause::nas_unspecified);
    } else if (connection.attach && connection.attach->timer.advance(elapsed)) {
      repeat_question(connection);
    }
  }
  for (const int subscriber : keys_of(pagings_)) {
    if (pagings_[subscriber].timer.advance(elapsed)) page(subscriber);
  }
}

void Mme::receive(Address enb, const s1::Message& message) {
  if (const auto* request = std::get_if<s1::S1SetupRequest>(&message)) return set_up(enb, *request);
  const s1::SomeUeIds ids = ids_of(message);
  const bool is_error = is_any_of<s1::ErrorIndication>(message);
  if (!enbs_.contains(enb)) {
    if (!is_error) client_.send(enb, s1::ErrorIndication{ids, s1::cause::not_compatible_with_state});
    return;
  }
  if (const auto* request = std::get_if<s1::Reset>(&message)) return reset(enb, *request);
  if (const auto* initial = std::get_if<s1::InitialUeMessage>(&message)) return open(enb, *initial);
  if (!ids.mme) return;
  const auto found = connections_.find(*ids.mme);
  if (found != connections_.end() && found->second.enb == enb &&
      ids.enb.value_or(found->second.ids.enb) == found->second.ids.enb) {
    return receive_on(found->second, message);
  }
  // A connection is forgotten as soon as its release is commanded. Other messages may have crossed that command.
  if (is_any_of<s1::UplinkNasTransport, s1::UeContextReleaseRequest>(message)) {
    client_.send(enb, s1::ErrorIndication{ids, s1::cause::unknown_pair_of_ids});
  }
}

// TS 36.413 8.7.3
void Mme::set_up(Address enb, const s1::S1SetupRequest& request) {
  forget_enb(enb);
  const std::string name =
      fmt::format("core: eNB {:#x}{}", request.enb_id, request.name ? ", " + *request.name + "," : "");
  const auto is_ours = [&](const auto& area) { return std::ranges::count(area.plmns, settings_.plmn) > 0; };
  if (std::ranges::none_of(request.tracking_areas, is_ours)) {
    client_.report({"enb_refused", fmt::format("{} does not name PLMN {}", name, to_string(settings_.plmn)), true});
    return client_.send(enb, s1::S1SetupFailure{s1::cause::unknown_plmn});
  }
  enbs_[enb] = request.tracking_areas;
  client_.report({"enb_set_up", name + " has set up S1"});
  client_.send(
      enb, s1::S1SetupResponse{
               .name = "lte-relay", .served = {{{settings_.plmn}, {mme_group}, {mme_code}}}, .supports_relays = true});
}

// TS 36.413 8.7.1.2.2
void Mme::reset(Address enb, const s1::Reset& reset) {
  for (const std::uint32_t id : keys_of(connections_)) {
    Connection& connection = connections_.at(id);
    const auto names_it = [&](const s1::SomeUeIds& ids) {
      return ids.mme ? ids.mme == id : ids.enb == connection.ids.enb;
    };
    if (connection.enb == enb && (reset.connections.empty() || std::ranges::any_of(reset.connections, names_it))) {
      forget(connection);
    }
  }
  client_.send(enb, s1::ResetAcknowledge{reset.connections});
}

void Mme::forget_enb(Address enb) {
  enbs_.erase(enb);
  for (const std::uint32_t id : keys_of(connections_)) {
    if (connections_.at(id).enb == enb) forget(connections_.at(id));
  }
}

void Mme::open(Address enb, const s1::InitialUeMessage& message) {
  const auto stale = std::ranges::find_if(connections_, [&](const auto& each) {
    return each.second.enb == enb && each.second.ids.enb == message.enb_ue_id;
  });
  if (stale != connections_.end()) forget(stale->second);
  const std::uint32_t id = ++last_connection_;
  Connection& connection = connections_[id] = {enb, {id, message.enb_ue_id}, message.tai, message.is_relay_node};
  if (connections_.size() > max_connections) return release(connection, s1::cause::nas_unspecified);
  receive_nas(connection, message.nas, message.s_tmsi);

  const auto left = connections_.find(id);
  if (left != connections_.end() && !left->second.attach && !left->second.context_timer.is_running()) {
    release(left->second, s1::cause::normal_release);
  }
}

void Mme::receive_on(Connection& connection, const s1::Message& message) {
  if (const auto* transport = std::get_if<s1::UplinkNasTransport>(&message)) {
    connection.tai = transport->tai;
    return receive_nas(connection, transport->nas);
  }
  if (const auto* request = std::get_if<s1::UeContextReleaseRequest>(&message))
    return release(connection, request->cause);
  if (const auto* failure = std::get_if<s1::InitialContextSetupFailure>(&message))
    return release(connection, failure->cause);
  if (is_any_of<s1::ErrorIndication, s1::ErabReleaseIndication>(message))
    return release(connection, s1::cause::nas_unspecified);
  if (!connection.subscriber) return;

  Ue& ue = ues_[*connection.subscriber];
  if (const auto* told = std::get_if<s1::UeCapabilityInfoIndication>(&message)) {
    if (told->radio_capability.size() <= max_capability_bytes) ue.radio_capability = told->radio_capability;
  } else if (const auto* response = std::get_if<s1::InitialContextSetupResponse>(&message)) {
    if (!connection.context_timer.is_running()) return;
    const auto erab = std::ranges::find(response->erabs, default_bearer, &s1::ErabSetUp::id);
    if (erab == response->erabs.end() || erab->downlink.teid == 0)
      return release(connection, s1::cause::nas_unspecified);
    connection.context_timer.stop();
    ue.session.downlink = erab->downlink;
    update_gateway(*connection.subscriber);
  }
}

void Mme::bind(Connection& connection, int subscriber) {
  Ue& ue = ues_[subscriber];
  if (ue.connection && ue.connection != connection.ids.mme) {
    release(connections_.at(*ue.connection), s1::cause::normal_release);
  }
  connection.subscriber = subscriber;
  ue.connection = connection.ids.mme;
  pagings_.erase(subscriber);
}

void Mme::set_up_context(Connection& connection, std::uint32_t uplink_count, std::optional<Bytes> nas) {
  constexpr std::int64_t unlimited_rate = 1'000'000'000;
  const int subscriber = *connection.subscriber;
  const Subscriber& subscription = settings_.subscribers[subscriber];
  Ue& ue = ues_[subscriber];
  ue.session.is_relay = connection.enb == settings_.donor && (connection.is_relay_node || subscription.is_relay);
  ue.session.downlink = {connection.enb};
  update_gateway(subscriber);
  connection.context_timer.start(context_setup_time);
  const s1::ErabToSetUp erab{
      default_bearer, {.qci = subscription.qci}, {settings_.gateway, uplink_teid(subscriber)}, std::move(nas)};
  client_.send(connection.enb, s1::InitialContextSetupRequest{.ids = connection.ids,
                                                              .aggregate_maximum = {unlimited_rate, unlimited_rate},
                                                              .erabs = {erab},
                                                              .security = ue.algorithms,
                                                              .k_enb = derive_k_enb(ue.security->k_asme, uplink_count),
                                                              .radio_capability = ue.radio_capability});
}

void Mme::release(Connection& connection, s1::Cause cause) {
  client_.send(connection.enb, s1::UeContextReleaseCommand{connection.ids.mme, connection.ids.enb, cause});
  forget(connection);
}

void Mme::forget(Connection& connection) {
  if (connection.subscriber) {
    Ue& ue = ues_[*connection.subscriber];
    ue.connection.reset();
    ue.session.downlink.teid = 0;
    if (ue.session.state == Session::State::attaching) ue.session = {};
    update_gateway(*connection.subscriber);
  }
  const std::uint32_t id = connection.ids.mme;
  connections_.erase(id);
}

void Mme::update_gateway(int subscriber, bool paging_failed) {
  client_.change_session({subscriber, ues_[subscriber].session, paging_failed});
}

void Mme::receive(const Notification& notification) {
  const Ue& ue = ues_[notification.subscriber];
  if (notification.kind == Notification::Kind::tunnel_lost) {
    if (ue.connection && ue.session.downlink == notification.tunnel) {
      release(connections_.at(*ue.connection), s1::cause::transport_resource_unavailable);
    }
  } else if (ue.session.state == Session::State::attached && !ue.connection &&
             !pagings_.contains(notification.subscriber)) {
    page(notification.subscriber);
  }
}

// TS 23.401 5.3.4.3
void Mme::page(int subscriber) {
  Paging& paging = pagings_[subscriber];
  if (++paging.attempts > paging_attempts) {
    pagings_.erase(subscriber);
    report("paging_failed", subscriber, "does not answer paging");
    return update_gateway(subscriber, true);
  }
  paging.timer.start(paging_time);
  const Ue& ue = ues_[subscriber];
  const s1::Paging message{
      .identity_index = static_cast<int>(std::stoll(settings_.subscribers[subscriber].imsi.digits) % 1024),
      .identity = nas::STmsi{mme_code, *ue.m_tmsi},
      .tais = {ue.tai}};
  for (const auto& [enb, areas] : enbs_) {
    if (std::ranges::count(areas, ue.tai.tac, &s1::S1SetupRequest::TrackingArea::tac) > 0) client_.send(enb, message);
  }
}

}  // namespace lte_relay::epc
