// A run of PDUs, grants and pauses for one RLC entity of any mode, which always has SDUs to send.
#include <memory>

#include "fuzz/target.hpp"
#include "l2/rlc/am.hpp"
#include "l2/rlc/um.hpp"

namespace lte_relay::fuzz {
namespace {

struct Client final : rlc::Client {
  [[nodiscard]] rlc::Backlog backlog() const override { return {1, next_size(), next_size()}; }

  std::span<const Byte> next_sdu() override {
    static constexpr std::array<Byte, rlc::max_sdu_bytes> zeros{};
    const int size = next_size();
    ++unconfirmed;
    ++taken;
    return std::span(zeros).first(size);
  }

  void deliver(std::span<const Byte> sdu) override {
    delivered += sdu.size();
    require(!sdu.empty() && sdu.size() <= rlc::max_sdu_bytes, "an SDU has 1 to 8194 bytes");
    require(delivered <= received, "no byte is delivered twice");
  }

  void confirm_delivery() override { require(--unconfirmed >= 0, "only what was sent is confirmed"); }

  [[nodiscard]] int next_size() const { return taken % 8 == 7 ? rlc::max_sdu_bytes : 1 + taken % 8; }

  int taken = 0;
  int unconfirmed = 0;
  std::size_t received = 0;
  std::size_t delivered = 0;
};

void transmit(rlc::Entity& entity, rlc::Format format, int grant) {
  std::vector<Byte> room(grant);
  const int size = entity.write_pdu(room);
  require(size <= grant, "a PDU fits its grant");
  if (size == 0) return;
  const std::span<const Byte> pdu = std::span(room).first(size);
  const bool is_status = format == rlc::Format::am && !rlc::is_data_pdu(pdu);
  require(is_status ? rlc::StatusReader::read(pdu).has_value() : rlc::read_data_pdu(pdu, format).has_value(),
          "what is sent is well formed");
}

// A byte for the mode. Then, for each step: a byte of subframes, of which 255 re-establishes; a grant; and a PDU.
bool parse(Input input) {
  constexpr int buffer_bytes = 4000;  // So that it fills.
  const auto format = static_cast<rlc::Format>(input.below(3));
  const int sn_bits = format == rlc::Format::um5 ? 5 : 10;
  Client client;
  std::unique_ptr<rlc::Entity> entity;
  if (format == rlc::Format::am) {
    entity = std::make_unique<rlc::AmEntity>(rlc::AmConfig{.poll_pdu = 4}, client, buffer_bytes);
  } else {
    entity = std::make_unique<rlc::UmEntity>(rlc::UmConfig{sn_bits, sn_bits}, client, buffer_bytes);
  }
  while (!input.empty()) {
    const int subframes = input.below(256);
    if (subframes == 255) entity->reestablish();
    for (int i = 0; i < subframes % 64; ++i) entity->tick();
    require(entity->buffer_status().bytes >= 0, "a buffer status is not negative");
    transmit(*entity, format, input.word() % 20'000);
    const std::vector<Byte> pdu = input.message();
    client.received += pdu.size();
    if (!pdu.empty()) entity->receive_pdu(pdu, {});
  }
  return client.delivered > 0;
}

const Target target("rlc", parse);

}  // namespace
}  // namespace lte_relay::fuzz
