// A donor's S1, with the built-in core at its other end.
#include <algorithm>
#include <boost/lockfree/spsc_queue.hpp>

#include "l3/epc/gateway.hpp"
#include "upper/s1/enb_end.hpp"
#include "upper/s1/subscribers.hpp"

namespace lte_relay::s1 {
namespace {

// 127.0.1.1. The donor's packets to its own core never leave the process.
constexpr Address donor_enb{0x7f00'0101};
constexpr std::size_t queued_messages = 1024;

std::vector<Address> addresses_of(const std::vector<epc::Subscriber>& subscribers) {
  std::vector<Address> addresses(subscribers.size());
  std::ranges::transform(subscribers, addresses.begin(), &epc::Subscriber::address);
  return addresses;
}

// What the outside world sees of the core. It answers for every hop on the way to a UE.
class Downlink final : public upper::PacketInlet {
 public:
  using FindEnb = std::function<const TunnelClient*(Address)>;

  Downlink(epc::Gateway& gateway, std::size_t subscribers, FindEnb find_enb)
      : gateway_(gateway), find_enb_(std::move(find_enb)) {
    destinations_.reserve(subscribers);
  }

  void list(Address ue, bool is_listed) {
    const auto place = std::ranges::lower_bound(destinations_, ue);
    const bool was_listed = place != destinations_.end() && *place == ue;
    if (is_listed && !was_listed) destinations_.insert(place, ue);
    if (was_listed && !is_listed) destinations_.erase(place);
  }

  [[nodiscard]] std::span<const Address> destinations() const override { return destinations_; }
  void offer(std::span<const Byte> packet) override { gateway_.from_outside(packet); }

  [[nodiscard]] bool has_room(Address ue) const override {
    return every_hop(
        ue, [](const TunnelClient& enb, Teid teid) { return enb.has_room(teid); },
        [&](const epc::Gateway::Bearer& idle) { return gateway_.can_hold(idle); });
  }

  // One packet is enough to have a UE paged.
  [[nodiscard]] bool wants_more(Address ue) const override {
    return every_hop(
        ue, [&](const TunnelClient& enb, Teid teid) { return enb.wants_more(teid, ue); },
        [&](const epc::Gateway::Bearer& idle) { return idle.held_packets == 0 && gateway_.can_hold(idle); });
  }

  [[nodiscard]] double queue_level(Address ue) const override {
    double level = 0;
    const auto note = [&](double each) {
      level = std::max(level, each);
      return true;
    };
    const bool has_route = every_hop(
        ue, [&](const TunnelClient& enb, Teid teid) { return note(enb.queue_level(teid)); },
        [&](const epc::Gateway::Bearer& idle) {
          return note(1.0 * idle.held_packets / epc::Gateway::max_held_packets);
        });
    return has_route ? level : 1;
  }

 private:
  // From the UE's eNB back to the donor, or to the first bearer that is idle. False if the way is broken.
  template <typename AskEnb, typename AskIdle>
  bool every_hop(Address ue, AskEnb ask_enb, AskIdle ask_idle) const {
    constexpr int most_hops = 2;
    for (int hop = 0; hop < most_hops && ue != donor_enb; ++hop) {
      const epc::Gateway::Bearer* bearer = gateway_.find(ue);
      if (bearer == nullptr) return false;
      const Tunnel tunnel = bearer->session.downlink;
      if (tunnel.teid == 0) return ask_idle(*bearer);
      const TunnelClient* enb = find_enb_(tunnel.address);
      if (enb != nullptr && !ask_enb(*enb, tunnel.teid)) return false;
      if (enb == nullptr && tunnel.address == donor_enb) return false;
      ue = tunnel.address;
    }
    return ue == donor_enb;
  }

  epc::Gateway& gateway_;
  FindEnb find_enb_;
  std::vector<Address> destinations_;
};

// The MME runs on the signalling thread, and the gateway on the node's.
class CoreInterface final : public EnbEnd, private epc::Mme::Client, private epc::Gateway::Client {
 public:
  CoreInterface(const Options& options, CoreOptions core)
      : EnbEnd(options),
        core_(std::move(core)),
        subscribers_(list_subscribers(core_)),
        mme_port_(Side::mme, options.node, options.events),
        mme_({options.settings.plmn, core_.address, donor_enb, subscribers_, core_.settings.algorithms.ciphering,
              core_.settings.algorithms.integrity, core_.settings.apn, core_.settings.dns, options.seed},
             *this),
        gateway_(core_.address, donor_enb, addresses_of(subscribers_), *this) {
    mme_port_.open(core_.address, make_packet_transport(options, core_.address, Side::mme));
    take_address(donor_enb);
  }

  void advance(Duration elapsed) override {
    mme_port_.advance(elapsed);
    while (const std::optional<SignallingPort::Arrival> arrival = mme_port_.receive()) {
      if (arrival->message) {
        mme_.receive(arrival->peer, *arrival->message);
      } else {
        mme_.forget_enb(arrival->peer);
      }
    }
    notifications_.consume_all([&](const epc::Notification& notification) { mme_.receive(notification); });
    mme_.advance(elapsed);
    while (!waiting_changes_.empty() && changes_.push(waiting_changes_.front())) waiting_changes_.pop_front();
    mme_port_.flush();
    EnbEnd::advance(elapsed);
  }

  void poll(Ticks now) override {
    gateway_.set_time(now);
    EnbEnd::poll(now);
    changes_.consume_all([&](const epc::SessionChange& change) { apply(change); });
    while (const auto packet = mme_port_.take_packet(now)) gateway_.from_mme(*packet);
    if (core_.packets != nullptr) core_.packets->poll(now, downlink_);
  }

  [[nodiscard]] upper::S1Status status() const override {
    upper::S1Status status = EnbEnd::status();
    status.built_in_core = true;
    return status;
  }

  [[nodiscard]] bool has_room() const override { return true; }
  [[nodiscard]] double queue_level() const override { return 0; }
  [[nodiscard]] bool wants_more(Address /*ue*/) const override { return true; }
  [[nodiscard]] std::int64_t dropped_packets() const override {
    return EnbEnd::dropped_packets() + gateway_.dropped_packets();
  }

  [[nodiscard]] std::optional<Address> address_of(const nas::Imsi& imsi) const override {
    const auto found = std::ranges::find(subscribers_, imsi, &epc::Subscriber::imsi);
    return found != subscribers_.end() ? std::optional(found->address) : std::nullopt;
  }

 private:
  using EnbEnd::send;
  void send(Address enb, const Message& message) override { mme_port_.send(enb, message); }
  void change_session(const epc::SessionChange& change) override { waiting_changes_.push_back(change); }
  void report(const nas::Report& report) override { mme_port_.report(report); }

  void transmit(std::span<const Byte> packet) override { gateway_.from_donor(packet); }
  void to_donor(std::span<const Byte> packet) override { receive_packet(packet); }
  void to_mme(std::span<const Byte> sctp_packet) override { mme_port_.put_packet(sctp_packet); }
  void notify_mme(const epc::Notification& notification) override { notifications_.push(notification); }
  void to_outside(std::span<const Byte> packet) override {
    if (core_.packets != nullptr) core_.packets->deliver(packet);
  }

  void apply(const epc::SessionChange& change) {
    gateway_.apply(change);
    const bool is_attached = change.session.state == epc::Session::State::attached;
    downlink_.list(subscribers_[change.subscriber].address,
                   is_attached && (core_.lists_relays || !change.session.is_relay));
  }

  [[nodiscard]] const TunnelClient* find_enb(Address enb) const {
    if (enb == donor_enb) return client();
    return core_.find_relay ? core_.find_relay(enb) : nullptr;
  }

  const CoreOptions core_;
  const std::vector<epc::Subscriber> subscribers_;
  SignallingPort mme_port_;
  epc::Mme mme_;
  std::deque<epc::SessionChange> waiting_changes_;
  boost::lockfree::spsc_queue<epc::SessionChange> changes_{queued_messages};
  boost::lockfree::spsc_queue<epc::Notification> notifications_{subscribers_.size() + queued_messages};
  epc::Gateway gateway_;
  Downlink downlink_{gateway_, subscribers_.size(), [this](Address enb) { return find_enb(enb); }};
};

}  // namespace

std::unique_ptr<Interface> make_core_interface(const Options& options, CoreOptions core) {
  return std::make_unique<CoreInterface>(options, std::move(core));
}

}  // namespace lte_relay::s1
