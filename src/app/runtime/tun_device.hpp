// A network interface of the kernel as a node's packet end.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "upper/packets.hpp"

namespace lte_relay::runtime {

/// Never blocks. It carries IPv4 alone, and passes over the rest, such as the kernel's router solicitations.
class TunDevice final : public upper::PacketEnd {
 public:
  /// Makes the device, which comes up once it has an address. It vanishes with us. Throws JobError.
  TunDevice(const std::string& name, std::optional<Address> address, int prefix_length);
  ~TunDevice() override;

  void poll(Ticks now, upper::PacketInlet& inlet) override;
  void deliver(std::span<const Byte> packet) override;
  /// Throws JobError. The same address again leaves the routes that a user has added.
  void set_address(Address address, std::optional<int> mtu) override;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::int64_t delivered_bytes() const { return delivered_bytes_; }
  [[nodiscard]] std::int64_t delivered_packets() const { return delivered_packets_; }

  /// Those that the kernel would not take, and those from it that are longer than a node carries.
  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

 private:
  struct Stream;
  std::unique_ptr<Stream> stream_;
  std::string name_;
  int prefix_length_;
  std::optional<Address> address_;
  std::int64_t delivered_bytes_ = 0;
  std::int64_t delivered_packets_ = 0;
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::runtime
