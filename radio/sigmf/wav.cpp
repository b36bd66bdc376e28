#include "radio/sigmf/wav.hpp"

#include <fmt/core.h>
#include <sndfile.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <memory>

#include "core/errors.hpp"

namespace lte_relay::radio {
namespace {

constexpr std::uint32_t unknown_size = 0xffffffff;  // In RF64, and from programs that write to a pipe.

std::optional<SampleFormat> format_of(const SF_INFO& header) {
  using enum SampleFormat;
  const bool big_endian = (header.format & SF_FORMAT_ENDMASK) == SF_ENDIAN_BIG;
  switch (header.format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_U8:
      return cu8;
    case SF_FORMAT_PCM_16:
      return big_endian ? ci16_be : ci16_le;
    case SF_FORMAT_PCM_24:
      return big_endian ? ci24_be : ci24_le;
    case SF_FORMAT_PCM_32:
      return big_endian ? ci32_be : ci32_le;
    case SF_FORMAT_FLOAT:
      return big_endian ? cf32_be : cf32_le;
    case SF_FORMAT_DOUBLE:
      return big_endian ? cf64_be : cf64_le;
    default:
      return std::nullopt;
  }
}

std::uint32_t declared_data_bytes(SNDFILE* sound) {
  SF_CHUNK_INFO chunk{.id = "data", .id_size = 4};
  const SF_CHUNK_ITERATOR* found = sf_get_chunk_iterator(sound, &chunk);
  return found != nullptr && sf_get_chunk_size(found, &chunk) == SF_ERR_NO_ERROR ? chunk.datalen : unknown_size;
}

}  // namespace

bool is_wav(std::string_view first_bytes) {
  return (first_bytes.starts_with("RIFF") || first_bytes.starts_with("RIFX") || first_bytes.starts_with("RF64")) &&
         first_bytes.size() >= wav_signature_bytes && first_bytes.substr(8, 4) == "WAVE";
}

// libsndfile reads the header alone. The samples are then read in place, like those of any other recording.
WavLayout read_wav_header(const FileRange& file, const std::string& name, const RecordingHints& hints) {
  const auto refuse = [&](std::string_view why) { return InputError(fmt::format("{}: {}", name, why)); };
  const std::unique_ptr<std::FILE, FileCloser> opened(std::fopen(file.path.c_str(), "rb"));
  if (!opened) throw refuse(fmt::format("cannot be read: {}", std::strerror(errno)));
  // The library closes the descriptor that it is given, also when it fails.
  SF_INFO header{};
  const std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> sound(
      sf_open_fd(dup(fileno(opened.get())), SFM_READ, &header, SF_TRUE), sf_close);
  if (!sound) throw refuse(fmt::format("is a damaged WAV file: {}", sf_strerror(nullptr)));

  const std::optional<SampleFormat> stored = format_of(header);
  if (!stored) throw refuse("is a compressed WAV file; save it as PCM of 8 to 32 bits, or as floats");
  if (header.channels % 2 != 0 || header.channels > 2 * max_antennas) {
    throw refuse(
        fmt::format("has {} channel(s); I/Q takes two for each of up to {} antennas", header.channels, max_antennas));
  }
  const RecordingInfo info{.sample_rate_hz = hints.sample_rate_hz.value_or(header.samplerate),
                           .channels = hints.channels.value_or(header.channels / 2),
                           .format = hints.format.value_or(*stored)};
  if (info.sample_rate_hz < 1e3 || info.sample_rate_hz > 1e9) {
    throw refuse(fmt::format("says that its rate is {} Hz; give the right one with --rate", header.samplerate));
  }

  sf_seek(sound.get(), 0, SEEK_SET);
  const std::int64_t first_byte = lseek(fileno(opened.get()), 0, SEEK_CUR);
  const std::int64_t rest = file.size - first_byte;
  const std::int64_t declared = declared_data_bytes(sound.get());
  // A recorder that was killed never wrote the size, and a plain WAV file cannot say one of 4 GiB or more.
  const bool is_rf64 = (header.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_RF64;
  const bool size_unknown = header.frames == 0 || (!is_rf64 && rest > unknown_size);
  const std::int64_t size = size_unknown ? rest : header.frames * (header.channels / 2) * bytes_of(*stored);
  return {info, {file.path, first_byte, size, declared != unknown_size && declared > rest}};
}

}  // namespace lte_relay::radio
