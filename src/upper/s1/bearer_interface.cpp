// A relay's S1, inside its own bearer (TS 36.300 4.7.3, 4.7.4).
#include "upper/s1/enb_end.hpp"

namespace lte_relay::s1 {
namespace {

class BearerInterface final : public EnbEnd, private upper::PacketEnd {
 public:
  BearerInterface(const Options& options, upper::PacketEnd* own)
      : EnbEnd(options), mme_(options.settings.mme), own_(own) {}

  using EnbEnd::poll;
  upper::PacketEnd* bearer() override { return this; }
  [[nodiscard]] bool has_room() const override { return inlet_ != nullptr && inlet_->has_room(mme_); }
  [[nodiscard]] bool wants_more(Address ue) const override { return inlet_ != nullptr && inlet_->wants_more(ue); }
  [[nodiscard]] double queue_level() const override { return inlet_ != nullptr ? inlet_->queue_level(mme_) : 1; }

 private:
  void transmit(std::span<const Byte> packet) override {
    if (inlet_ != nullptr) inlet_->offer(packet);
  }

  void poll(Ticks now, upper::PacketInlet& inlet) override {
    inlet_ = &inlet;
    if (own_ != nullptr) own_->poll(now, inlet);
  }

  void deliver(std::span<const Byte> packet) override {
    if (!receive_packet(packet) && own_ != nullptr) own_->deliver(packet);
  }

  void set_address(Address address, std::optional<int> mtu) override {
    take_address(address);
    if (own_ != nullptr) own_->set_address(address, mtu);
  }

  Address mme_;
  upper::PacketEnd* own_;
  upper::PacketInlet* inlet_ = nullptr;
};

}  // namespace

std::unique_ptr<Interface> make_bearer_interface(const Options& options, upper::PacketEnd* own) {
  return std::make_unique<BearerInterface>(options, own);
}

}  // namespace lte_relay::s1
