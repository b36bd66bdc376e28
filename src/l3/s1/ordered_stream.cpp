#include <map>

#include "l3/nas/octets.hpp"
#include "l3/s1/sctp_packet.hpp"
#include "l3/s1/transport.hpp"

namespace lte_relay::s1 {
namespace {

using Kind = TransportEvent::Kind;
using Type = Chunk::Type;

constexpr std::size_t max_chunk_bytes = 1200;
constexpr std::uint32_t receive_window = 1 << 20;
constexpr int max_attempts = 10;
constexpr std::uint32_t first_tsn = 1;

// Both directions of an association have the same verification tag, which the eNB chooses.
class OrderedStream final : public Transport {
 public:
  OrderedStream(Address own, Side side) : own_(own), side_(side), next_tag_(own.value) {}

  void advance(Duration elapsed) override {
    for (auto each = associations_.begin(); each != associations_.end();) {
      Association& association = (each++)->second;
      if (!association.timer.advance(elapsed)) continue;
      if (++association.attempts > max_attempts) {
        end(association.peer);
      } else {
        repeat(association);
      }
    }
  }

  void connect(Address mme) override { repeat(associations_[mme] = {.peer = mme, .tag = ++next_tag_}); }

  void abort(Address peer) override {
    if (const auto node = associations_.extract(peer)) transmit(peer, node.mapped().tag, Type::abort, {});
  }

  void send(Address peer, Stream stream, std::span<const Byte> message) override {
    const auto found = associations_.find(peer);
    if (found == associations_.end() || !found->second.is_up) return;
    Association& association = found->second;
    const std::uint16_t sequence_number = association.sequence_numbers[static_cast<int>(stream)]++;
    for (Byte flags = Chunk::beginning; !message.empty(); flags = 0) {
      const std::span<const Byte> part = message.first(std::min(message.size(), max_chunk_bytes));
      message = message.subspan(part.size());
      Bytes value(DataHeader::bytes);
      DataHeader{association.next_tsn++, stream, sequence_number}.write(value);
      nas::append(value, part);
      transmit(peer, association.tag, Type::data, value, flags | (message.empty() ? Chunk::ending : 0));
      association.unacknowledged.push_back(packets_.back());
    }
  }

  void receive_packet(std::span<const Byte> packet) override {
    const std::optional<Ipv4Packet> ip = read_ipv4(packet);
    if (!ip) return;
    nas::OctetReader in(ip->payload);
    in.number(4);  // The ports.
    const std::uint32_t tag = in.number(4);
    in.number(4);  // The checksum.
    std::span<const Byte> chunks = in.rest();
    const std::optional<Chunk> chunk = take_chunk(chunks);
    if (!chunk) return;
    if (chunk->type == Type::init && side_ == Side::mme)
      return accept(ip->source, nas::OctetReader(chunk->value).number(4));
    const auto found = associations_.find(ip->source);
    if (found != associations_.end() && found->second.tag == tag) return receive(found->second, *chunk);
    if (chunk->type != Type::abort) transmit(ip->source, tag, Type::abort, {});
  }

  std::optional<Bytes> next_packet() override { return take_first(packets_); }

 private:
  struct Association {
    Address peer;
    std::uint32_t tag = 0;
    bool is_up = false;
    nas::Timer timer;
    int attempts = 0;
    std::uint32_t next_tsn = first_tsn;
    std::array<std::uint16_t, 2> sequence_numbers{};
    std::deque<Bytes> unacknowledged;  // Whole packets, up to next_tsn.
    std::uint32_t expected_tsn = first_tsn;
    Bytes partial;
  };

  void transmit(Address peer, std::uint32_t tag, Type type, std::span<const Byte> value, Byte flags = 0) {
    Bytes& packet = packets_.emplace_back(framed_size(value.size()));
    std::ranges::copy(value, packet.begin() + chunk_value_at);
    frame_chunk({own_, peer, side_, tag}, type, flags, value.size(), packet);
  }

  static Bytes words(std::initializer_list<std::uint32_t> numbers) {
    Bytes value;
    for (const std::uint32_t number : numbers) nas::append_number(value, number, 4);
    return value;
  }

  // RFC 9260 3.3.2 and 3.3.3, with two streams each way.
  static Bytes init_value(std::uint32_t tag) { return words({tag, receive_window, 0x0002'0002, first_tsn}); }

  void repeat(Association& association) {
    constexpr std::uint32_t heartbeat_info_of_one_word = 0x0001'0008;
    association.timer.start(SctpTiming::longest_timeout);
    if (!association.is_up) return transmit(association.peer, 0, Type::init, init_value(association.tag));
    if (association.unacknowledged.empty()) {
      transmit(association.peer, association.tag, Type::heartbeat, words({heartbeat_info_of_one_word, 0}));
    }
    packets_.insert(packets_.end(), association.unacknowledged.begin(), association.unacknowledged.end());
  }

  static void heard_from(Association& association) {
    association.attempts = 0;
    association.timer.start(SctpTiming::heartbeat_interval);
  }

  void come_up(Association& association) {
    association.is_up = true;
    heard_from(association);
    report({Kind::up, association.peer});
  }

  void end(Address peer) {
    associations_.erase(peer);
    report({Kind::down, peer});
  }

  void accept(Address peer, std::uint32_t tag) {
    Association& association = associations_[peer];
    const bool is_repeated = association.is_up && association.tag == tag && association.expected_tsn == first_tsn;
    if (!is_repeated) come_up(association = {.peer = peer, .tag = tag});
    transmit(peer, tag, Type::init_ack, init_value(tag));
  }

  void receive(Association& association, const Chunk& chunk) {
    if (chunk.type == Type::abort) return end(association.peer);
    if (chunk.type == Type::init_ack && !association.is_up) return come_up(association);
    if (!association.is_up) return;
    if (chunk.type == Type::heartbeat) transmit(association.peer, association.tag, Type::heartbeat_ack, chunk.value);
    if (chunk.type == Type::heartbeat_ack) heard_from(association);
    if (chunk.type == Type::data) receive_data(association, chunk);
    if (chunk.type != Type::sack) return;
    const std::uint32_t still_out = association.next_tsn - 1 - nas::OctetReader(chunk.value).number(4);
    if (still_out >= association.unacknowledged.size()) return;
    association.unacknowledged.erase(association.unacknowledged.begin(), association.unacknowledged.end() - still_out);
    heard_from(association);
  }

  void receive_data(Association& association, const Chunk& chunk) {
    if (chunk.value.size() <= DataHeader::bytes) return;
    if (nas::OctetReader(chunk.value).number(4) == association.expected_tsn) {
      ++association.expected_tsn;
      Bytes& message = association.partial;
      if ((chunk.flags & Chunk::beginning) != 0) message.clear();
      if (message.size() <= max_message_bytes) nas::append(message, chunk.value.subspan(DataHeader::bytes));
      if ((chunk.flags & Chunk::ending) != 0 && message.size() <= max_message_bytes) {
        report({Kind::message, association.peer, std::exchange(message, {})});
      }
    }
    transmit(association.peer, association.tag, Type::sack, words({association.expected_tsn - 1, receive_window, 0}));
  }

  Address own_;
  Side side_;
  std::uint32_t next_tag_;
  std::map<Address, Association> associations_;
  std::deque<Bytes> packets_;
};

}  // namespace

std::unique_ptr<Transport> make_ordered_stream(Address own, Side side) {
  return std::make_unique<OrderedStream>(own, side);
}

}  // namespace lte_relay::s1
