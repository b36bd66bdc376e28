#include "upper/s1/enb_end.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "l3/s1/sctp_packet.hpp"

namespace lte_relay::s1 {
namespace {

constexpr std::chrono::seconds retry_time{1};
constexpr std::chrono::seconds time_after_refusal{5};
constexpr std::chrono::seconds setup_time{10};

}  // namespace

std::unique_ptr<Transport> make_packet_transport(const Options& options, Address own, Side side) {
  return options.seed ? make_ordered_stream(own, side) : make_user_sctp(own, side);
}

EnbEnd::EnbEnd(Options options, int mtu)
    : options_(std::move(options)), port_(Side::enb, options_.node, options_.events), host_(*this, mtu) {}

std::unique_ptr<Transport> EnbEnd::make_transport(Address own) {
  return make_packet_transport(options_, own, Side::enb);
}

upper::S1Status EnbEnd::status() const {
  using Told = upper::S1Status::State;
  const State state = state_;
  upper::S1Status status{.state = is_refused_ ? Told::refused : Told::connecting, .losses = losses_};
  if (address() == Address{}) status.state = Told::waiting_for_bearer;
  if (state == State::setting_up) status.state = Told::setting_up;
  if (state == State::up) status.state = Told::up;
  return status;
}

void EnbEnd::leave_for(State state, Duration at_most) {
  if (state_.exchange(state) == State::up) ++losses_;
  is_refused_ = false;
  inbox_.clear();
  timer_.start(at_most);
}

void EnbEnd::take_address(Address own) {
  host_.set_address(own);
  address_ = own;
  has_attached_anew_ = true;
}

void EnbEnd::advance(Duration elapsed) {
  const Address own = address_;
  if (own == Address{}) return;
  const bool has_attached_anew = has_attached_anew_.exchange(false);
  if (own != port_.address()) {
    port_.open(own, make_transport(own));
    if (is_up()) fail("the relay has another address", {});
    leave_for(State::waiting, {});
  } else if (has_attached_anew && is_up()) {
    fail("the relay has had to attach again, so the core may have restarted", {});
  }
  if (timer_.advance(elapsed)) {
    if (state_ == State::waiting) {
      leave_for(State::connecting, setup_time);
      port_.transport().connect(options_.settings.mme);
    } else {
      fail(state_ == State::connecting ? "it does not answer SCTP" : "it does not answer S1 Setup", retry_time);
    }
  }
  port_.advance(elapsed);
  while (std::optional<SignallingPort::Arrival> arrival = port_.receive()) handle(std::move(*arrival));
  port_.flush();
}

void EnbEnd::handle(SignallingPort::Arrival arrival) {
  if (arrival.kind == TransportEvent::Kind::up) return request_setup();
  if (arrival.kind == TransportEvent::Kind::down) {
    if (state_ == State::waiting) return;
    return fail(state_ == State::connecting ? "it does not answer SCTP" : "the association is lost", retry_time);
  }
  Message& message = *arrival.message;
  if (const auto* response = std::get_if<S1SetupResponse>(&message); response && state_ == State::setting_up) {
    timer_.stop();
    last_failure_.clear();
    state_ = State::up;
    port_.report({"s1_up", fmt::format("S1 is up from {} to the MME {}at {}", upper::to_string(port_.address()),
                                       response->name ? *response->name + " " : "", upper::to_string(arrival.peer))});
  } else if (const auto* failure = std::get_if<S1SetupFailure>(&message); failure && state_ == State::setting_up) {
    fail(fmt::format("it refuses S1 Setup ({}); check the cell's s1.plmn, {}, and s1.tracking_area, {}",
                     to_string(failure->cause), to_string(options_.settings.plmn), options_.settings.tracking_area),
         failure->wait_s ? std::chrono::seconds(*failure->wait_s) : time_after_refusal);
    is_refused_ = true;
  } else if (std::holds_alternative<MmeConfigurationUpdate>(message)) {
    send(MmeConfigurationUpdateAcknowledge{});
  } else if (is_up()) {
    inbox_.push_back(std::move(message));
  }
}

void EnbEnd::request_setup() {
  constexpr int cell_bits = 8;
  const S1Settings& cell = options_.settings;
  if (is_up()) port_.report({"s1_down", "the MME has restarted", true});
  leave_for(State::setting_up, setup_time);
  port_.send(cell.mme, S1SetupRequest{.plmn = cell.plmn,
                                      .enb_id = static_cast<std::uint32_t>(cell.cell_identity >> cell_bits),
                                      .name = "lte-relay " + options_.node,
                                      .tracking_areas = {{static_cast<std::uint16_t>(cell.tracking_area), {cell.plmn}}},
                                      .paging_cycle = options_.paging_cycle});
}

// A failure that repeats is reported once.
void EnbEnd::fail(const std::string& why, Duration wait) {
  if (std::exchange(last_failure_, why) != why) {
    port_.report(
        {"s1_down", fmt::format("no S1 to the MME at {}: {}", upper::to_string(options_.settings.mme), why), true});
  }
  port_.transport().abort(options_.settings.mme);
  leave_for(State::waiting, wait);
}

void EnbEnd::restart() {
  if (state_ != State::up && state_ != State::setting_up) return;
  fail("the cell has dropped its UEs, and connects again", {});
  port_.flush();
}

void EnbEnd::send(const Message& message) {
  if (!is_up()) return;
  port_.send(options_.settings.mme, message);
  port_.flush();
}

std::optional<Message> EnbEnd::receive() {
  if (inbox_.empty()) return std::nullopt;
  Message first = std::move(inbox_.front());
  inbox_.pop_front();
  return first;
}

void EnbEnd::poll(Ticks now) {
  now_ = now;
  host_.set_time(now);
  while (const auto packet = port_.take_packet(now)) transmit(*packet);
}

bool EnbEnd::receive_tunnelled(Address /*sender*/, Teid teid, std::span<const Byte> packet) {
  return client_ != nullptr && client_->receive_packet(teid, packet);
}

void EnbEnd::receive_error_indication(Tunnel unknown) {
  if (client_ != nullptr) client_->tunnel_lost(unknown);
}

// A donor's tunnels carry its relays' S1AP, whose keys must not reach the capture.
void EnbEnd::observe(std::span<const Byte> packet, bool is_sent) {
  if (!options_.events) return;
  const Ipv4Packet outer = *read_ipv4(packet);
  const std::optional<Ipv4Packet> inner = read_ipv4(read_gtpu(outer.payload.subspan(udp_header_bytes))->payload);
  if (!inner || inner->protocol != sctp_protocol) return port_.capture(now_, packet, is_sent);

  DatagramBuffer buffer;
  if (inner->is_fragment() || packet.size() > buffer.size()) return;
  const std::span<Byte> copy = std::span(buffer).first(packet.size());
  std::ranges::copy(packet, copy.begin());
  const auto in_copy = [&](std::span<const Byte> part) {
    return copy.subspan(part.data() - packet.data(), part.size());
  };
  std::ranges::fill(in_copy(outer.payload.first(udp_header_bytes).last(2)), 0);  // The checksum.
  if (hide_keys_in_packet(in_copy(inner->payload))) port_.capture(now_, copy, is_sent);
}

}  // namespace lte_relay::s1
