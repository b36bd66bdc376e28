#include "l1/coding/transport_block.hpp"

#include <algorithm>
#include <cassert>

#include "core/stage_timer.hpp"
#include "core/workers.hpp"
#include "l1/coding/clean_block.hpp"
#include "l1/coding/turbo_rate_matching.hpp"

namespace lte_relay::coding {
namespace {

constexpr int crc_bytes = 3;

/// One code block's part in a transmission.
struct CodeBlock {
  int index;
  CircularBuffer buffer;
  int first_byte;  ///< Within the padded block: the filler bits, the transport block and its CRC.
  int bytes;       ///< Without the code block's own CRC.
  int first_coded_bit;
  int coded_bits;  ///< E.
};

template <typename Visit>
void for_each_code_block(const TransportFormat& format, const Segmentation& segmentation, int g, Visit visit) {
  const int c = segmentation.blocks;
  const int unit = format.layers * bits_per_symbol(format.modulation);
  const int g_prime = g / unit;
  CodeBlock block{.buffer = {.redundancy_version = format.redundancy_version}};
  if (format.soft_buffer_bits) block.buffer.limit = *format.soft_buffer_bits / c;
  for (; block.index < c; ++block.index) {
    block.buffer.k = segmentation.size(block.index);
    block.buffer.filler_bits = block.index == 0 ? segmentation.filler_bits : 0;
    block.bytes = block.buffer.k / 8 - (c > 1 ? crc_bytes : 0);
    block.coded_bits = unit * (g_prime / c + (block.index < c - g_prime % c ? 0 : 1));
    visit(block);
    block.first_byte += block.bytes;
    block.first_coded_bit += block.coded_bits;
  }
}

/// Puts the CRC of all but the last three bytes into those.
void attach_crc(Crc crc, std::span<Byte> bytes) {
  const std::uint32_t parity = crc_of_bytes(crc, bytes.first(bytes.size() - crc_bytes));
  for (int i = 0; i < crc_bytes; ++i) bytes[bytes.size() - 1 - i] = parity >> 8 * i;
}

/// Filler bits and data together fill whole bytes. Zeros ahead of a message do not change its CRC.
void add_filler_bits(int filler_bits, std::span<const Byte> data, std::span<Byte> padded) {
  std::fill_n(padded.begin(), filler_bits / 8, 0);
  std::ranges::copy(data, padded.begin() + filler_bits / 8);
  if (const int shift = filler_bits % 8; shift != 0) {
    for (int i = filler_bits / 8 + std::ssize(data) - 1; i >= filler_bits / 8; --i) {
      padded[i] = ((i > 0 ? padded[i - 1] << 8 : 0) | padded[i]) >> shift;
    }
  }
}

void remove_filler_bits(int filler_bits, std::span<const Byte> padded, std::span<Byte> data) {
  std::copy_n(padded.begin() + filler_bits / 8, data.size(), data.begin());
  if (const int shift = filler_bits % 8; shift != 0) {
    for (std::size_t i = 0; i < data.size(); ++i) {
      data[i] = (data[i] << 8 | (i + 1 < data.size() ? data[i + 1] : 0)) >> (8 - shift);
    }
  }
}

int padded_bytes(int size_bits, const Segmentation& segmentation) {
  return (segmentation.filler_bits + size_bits) / 8 + crc_bytes;
}

}  // namespace

struct TransportBlockEncoder::Scratch {
  std::array<Byte, max_code_blocks * max_code_block_size / 8> padded;
  std::array<Byte, max_code_block_size / 8> block;
  TurboCodeword codeword;
};

TransportBlockEncoder::TransportBlockEncoder() : scratch_(std::make_unique<Scratch>()) {
  TurboInterleaver::of_size(max_code_block_size);  // Has the interleavers built now, rather than in the sample path.
}
TransportBlockEncoder::TransportBlockEncoder(TransportBlockEncoder&&) noexcept = default;
TransportBlockEncoder& TransportBlockEncoder::operator=(TransportBlockEncoder&&) noexcept = default;
TransportBlockEncoder::~TransportBlockEncoder() = default;

void TransportBlockEncoder::encode(const TransportFormat& format, std::span<const Byte> data, int count,
                                   PackedBits& coded) {
  const StageTimer timer(Stage::encoder);
  assert(0 < format.size_bits && format.size_bits <= max_transport_block_size);
  assert(format.size_bits <= 8 * std::ssize(data));
  assert(count % (format.layers * bits_per_symbol(format.modulation)) == 0);
  const Segmentation segmentation = segment(format.size_bits);
  const auto padded = std::span(scratch_->padded).first(padded_bytes(format.size_bits, segmentation));
  add_filler_bits(segmentation.filler_bits, data.first((format.size_bits + 7) / 8), padded);
  attach_crc(Crc::crc24a, padded);

  for_each_code_block(format, segmentation, count, [&](const CodeBlock& block) {
    const auto bytes = std::span(scratch_->block).first(block.buffer.k / 8);
    std::ranges::copy(padded.subspan(block.first_byte, block.bytes), bytes.begin());
    if (segmentation.blocks > 1) attach_crc(Crc::crc24b, bytes);
    turbo_encode(bytes, scratch_->codeword);
    rate_match(block.buffer, scratch_->codeword, block.coded_bits, coded);
  });
}

struct TransportBlockDecoder::Scratch {
  TurboDecoder::Result decode(const CircularBuffer& buffer, const SoftColumns& columns, int max_iterations, Crc crc) {
    if (max_iterations == 0) return {};
    const auto bytes = std::span(block).first(buffer.k / 8);
    if (read_clean_block(buffer, columns, bytes) && crc_of_bytes(crc, bytes) == 0) return {.crc = true};
    separate_streams(buffer, columns, streams);
    const StageTimer timer(Stage::turbo);
    return turbo.decode(streams, max_iterations, crc, bytes);
  }

  TurboDecoder turbo;
  TurboSoftBits streams;
  ColumnFinder finder;
  std::array<Byte, max_code_block_size / 8> block;
};

TransportBlockDecoder::TransportBlockDecoder(int max_iterations) : effort_{max_iterations}, scratches_(1) {}
TransportBlockDecoder::TransportBlockDecoder(TransportBlockDecoder&&) noexcept = default;
TransportBlockDecoder& TransportBlockDecoder::operator=(TransportBlockDecoder&&) noexcept = default;
TransportBlockDecoder::~TransportBlockDecoder() = default;

void TransportBlockDecoder::set_effort(DecodingEffort effort) {
  effort_ = effort;
  if (effort.workers != nullptr && std::ssize(scratches_) < effort.workers->threads()) {
    scratches_.resize(effort.workers->threads());
  }
}

DecodeResult TransportBlockDecoder::decode(const TransportFormat& format, std::span<const Llr> soft_bits,
                                           SoftBuffer& buffer) {
  if (format.size_bits != buffer.size_bits_) buffer.reset();
  if (format.size_bits <= 0 || format.size_bits > buffer.max_size_bits_) return {};
  if (buffer.passed_) return {.crc = true};
  const StageTimer timer(Stage::rate_recovery);
  const bool first_transmission = buffer.size_bits_ == 0;
  buffer.size_bits_ = format.size_bits;

  const Segmentation segmentation = segment(format.size_bits);
  const int storage = CircularBuffer{.k = segmentation.large_size}.storage();
  const Crc crc = segmentation.blocks > 1 ? Crc::crc24b : Crc::crc24a;
  BoundedVector<CodeBlock, max_code_blocks> blocks;
  for_each_code_block(format, segmentation, std::ssize(soft_bits), [&](const CodeBlock& block) {
    if (!buffer.blocks_passed_[block.index]) blocks.push_back(block);
  });
  std::array<TurboDecoder::Result, max_code_blocks> results;
  int max_iterations = effort_.turbo_iterations;
  const auto decode_block = [&](const CodeBlock& block, Scratch& scratch) {
    // Most blocks pass at once, and never touch the soft buffer.
    const auto received = soft_bits.subspan(block.first_coded_bit, block.coded_bits);
    const auto kept = std::span(buffer.soft_bits_).subspan(block.index * storage, storage);
    if (!first_transmission) combine(block.buffer, received, kept);
    const SoftColumns columns =
        first_transmission ? scratch.finder.find(block.buffer, received) : columns_of(block.buffer, kept);
    const TurboDecoder::Result result = scratch.decode(block.buffer, columns, max_iterations, crc);
    std::copy_n(scratch.block.begin(), block.bytes, buffer.bytes_.begin() + block.first_byte);
    if (first_transmission && !result.crc) {
      std::ranges::fill(kept, 0);
      combine(block.buffer, received, kept);
    }
    return results[block.index] = result;
  };

  // Help is called once the rest looks like 100 us of work or more. Less is done before its soft bits reach another
  // core.
  constexpr int half_iterations_worth_sharing = 12;
  const int count = std::ssize(blocks);
  int done = 0;
  for (int each = 0; done < count && each * (count - done) < half_iterations_worth_sharing; ++done) {
    const TurboDecoder::Result result = decode_block(blocks[done], scratches_[0]);
    // Once a code block has failed there must be a retransmission, after which the others will take less work.
    if (!result.crc) max_iterations = std::min(max_iterations, 1);
    each = std::min(result.half_iterations, 2 * max_iterations);
  }
  spread(effort_.workers, count - done, [&](int i, int lane) { decode_block(blocks[done + i], scratches_[lane]); });

  int half_iterations = 0;
  for (const CodeBlock& block : blocks) {
    const TurboDecoder::Result& result = results[block.index];
    buffer.blocks_passed_[block.index] = result.crc;
    profile_code_block(result.half_iterations);
    half_iterations += result.half_iterations;
  }

  if (buffer.blocks_passed_.count() == segmentation.blocks) {
    const auto padded = std::span(buffer.bytes_).first(padded_bytes(format.size_bits, segmentation));
    buffer.passed_ = segmentation.blocks == 1 || crc_of_bytes(Crc::crc24a, padded) == 0;
    if (!buffer.passed_) {
      // A code block passed wrongly, and nothing tells which. All start afresh.
      buffer.blocks_passed_.reset();
      std::fill_n(buffer.soft_bits_.begin(), segmentation.blocks * storage, 0);
    } else if (segmentation.filler_bits > 0) {
      remove_filler_bits(segmentation.filler_bits, padded, padded.first(buffer.data().size()));
    }
  }
  return {.crc = buffer.passed_, .iterations = 0.5F * half_iterations / count};
}

}  // namespace lte_relay::coding
