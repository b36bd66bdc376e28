// The layer above RLC, for its tests.
#pragma once

#include "l2/rlc/entity.hpp"
#include "support/byte_strings.hpp"
#include "support/lossy_link.hpp"

namespace lte_relay::rlc {

using test::Bytes;
using test::bytes_of;
using test::pdu_of;

/// Sends a list of SDUs, and keeps those that it receives.
class RecordingClient final : public Client {
 public:
  void send(Bytes sdu) {
    waiting_bytes_ += static_cast<int>(sdu.size());
    sent.push_back(std::move(sdu));
  }

  void discard_waiting() {
    sent.resize(taken_);
    waiting_bytes_ = 0;
  }

  [[nodiscard]] Backlog backlog() const override {
    if (taken_ == sent.size()) return {};
    return {static_cast<int>(sent.size() - taken_), waiting_bytes_, static_cast<int>(sent[taken_].size())};
  }

  std::span<const Byte> next_sdu() override {
    if (taken_ == sent.size()) return {};
    waiting_bytes_ -= static_cast<int>(sent[taken_].size());
    return sent[taken_++];
  }

  void deliver(std::span<const Byte> sdu) override { received.emplace_back(sdu.begin(), sdu.end()); }
  void confirm_delivery() override { ++confirmed; }

  std::vector<Bytes> sent;
  std::vector<Bytes> received;
  std::size_t confirmed = 0;

 private:
  std::size_t taken_ = 0;
  int waiting_bytes_ = 0;
};

/// An entity with its client. Bytes are given in hex.
template <typename EntityType>
struct End {
  template <typename... Arguments>
  explicit End(const auto& config, Arguments... arguments) : entity(config, client, arguments...) {}

  void send(std::initializer_list<const char*> sdus) {
    for (const char* sdu : sdus) client.send(bytes_of(sdu));
  }
  void receive(std::initializer_list<const char*> pdus) {
    for (const char* pdu : pdus) entity.receive_pdu(bytes_of(pdu), {});
  }
  void wait(int subframes) {
    for (int i = 0; i < subframes; ++i) entity.tick();
  }
  std::string pdu(int room = 100) { return hex_of(pdu_of(entity, room)); }

  /// The SDUs so far, with a space between them.
  [[nodiscard]] std::string received() const {
    std::string all;
    for (const Bytes& sdu : client.received) all += (all.empty() ? "" : " ") + hex_of(sdu);
    return all;
  }

  static std::string hex_of(const Bytes& bytes) {
    std::string hex;
    for (const Byte byte : bytes) hex += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
    return hex;
  }

  RecordingClient client;
  EntityType entity;
};

}  // namespace lte_relay::rlc
