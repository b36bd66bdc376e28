// decode on recordings as users have them, and the files that it writes.
#include <gmock/gmock.h>

#include <map>

#include "radio/sigmf/sigmf.hpp"
#include "support/plain_events.hpp"
#include "support/program.hpp"

namespace lte_relay::test {
namespace {

using testing::HasSubstr;
using Words = std::vector<std::string>;

std::string sample(const std::string& name) { return "tests/data/fdd-mimo-4port-diversity/" + name; }

std::string contents(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

class Recordings : public testing::Test {
 protected:
  static Outcome decode(const std::string& path, Words words = {}) {
    words.insert(words.begin(), {"decode", path, "--config", sample("config.yaml")});
    return run_program(words);
  }

  // The events but for the cell, whose offset depends on rounding.
  static std::string traffic(const Outcome& outcome) {
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out.substr(outcome.out.find('\n') + 1);
  }

  std::string pair(const std::string& name, const std::string& samples, const std::string& global = "",
                   const std::string& captures = "") const {
    folder.write(name + ".sigmf-data", samples);
    const std::string usual = R"("core:datatype": "ci8", "core:sample_rate": 3840000)";
    return folder.write(name + ".sigmf-meta", R"({"global": {)" + (global.empty() ? usual : global) +
                                                  R"(}, "captures": [)" + captures + "]}");
  }

  template <typename Value>
  std::string converted(double zero, double scale, bool big_endian) const {
    std::string out;
    for (const char byte : bytes) {
      const auto value = static_cast<Value>(zero + scale * static_cast<std::int8_t>(byte));
      std::string raw(reinterpret_cast<const char*>(&value), sizeof value);
      out += big_endian ? std::string(raw.rbegin(), raw.rend()) : raw;
    }
    return out;
  }

  TemporaryFolder folder;
  std::string bytes = contents(sample("capture.sigmf-data"));
  std::string clean = traffic(decode(sample("capture.sigmf-meta")));
};

TEST_F(Recordings, EveryComplexDatatypeGivesTheSameEvents) {
  ASSERT_THAT(clean, HasSubstr(R"("crc":true)"));
  std::map<std::string, std::string> files = {{"cu8", converted<std::uint8_t>(128, 1, false)}};
  for (const auto& [order, big] : {std::pair{std::string("_le"), false}, {"_be", true}}) {
    files["cf32" + order] = converted<float>(0, 1. / 128, big);
    files["cf64" + order] = converted<double>(0, 1. / 128, big);
    files["ci32" + order] = converted<std::int32_t>(0, 1 << 24, big);
    files["ci16" + order] = converted<std::int16_t>(0, 1 << 8, big);
    files["cu32" + order] = converted<std::uint32_t>(1U << 31, 1 << 24, big);
    files["cu16" + order] = converted<std::uint16_t>(1 << 15, 1 << 8, big);
  }
  for (const auto& [type, samples] : files) {
    const std::string global = R"("core:sample_rate": 3.84e6, "core:datatype": ")" + type + '"';
    // The zero of cu8 lies half a step off, which shows in the last digit of an SINR.
    EXPECT_EQ(plain_events(traffic(decode(pair("a", samples, global)))), plain_events(clean)) << type;
  }
}

TEST_F(Recordings, AnyOfItsNamesAnArchiveOrARawFileWillDo) {
  pair("a", bytes);
  EXPECT_EQ(traffic(decode(folder.path("a.sigmf-data"))), clean);
  EXPECT_EQ(traffic(decode(folder.path("a"))), clean);
  for (const char* format : {"--format=pax", "--format=gnu"}) {
    Program({format, "-cf", folder.path("b.sigmf"), "-C", folder.path(""), "a.sigmf-meta", "a.sigmf-data"}, "tar")
        .wait();
    EXPECT_EQ(traffic(decode(folder.path("b.sigmf"))), clean) << format;
  }
  const std::string raw = folder.write("raw.iq", converted<std::int16_t>(0, 256, false));
  EXPECT_EQ(traffic(decode(raw, {"--format", "sc16", "--rate", "3.84e6"})), clean);
  EXPECT_THAT(decode(raw).err, HasSubstr("give --format and --rate"));
}

TEST_F(Recordings, TwoRealChannelsAreIAndQ) {
  const std::string global = R"("core:datatype": "ri8", "core:sample_rate": 3840000, "core:num_channels": )";
  EXPECT_EQ(traffic(decode(pair("a", bytes, global + "2"))), clean);
  EXPECT_THAT(decode(pair("a", bytes, global + "3")).err, HasSubstr("with I and Q as two channels"));
}

TEST_F(Recordings, SamplesMayComeThroughStandardInput) {
  const auto piped = [](const std::string& source, const std::string& options) {
    const std::string line = source + R"( | "$0" decode - --config )" + sample("config.yaml") + options;
    return Program({"-c", line, LTE_RELAY_PROGRAM}, "sh").wait();
  };
  const std::string raw = "cat " + sample("capture.sigmf-data");
  EXPECT_EQ(traffic(piped(raw, " --format ci8 --rate 3.84e6")), clean);
  EXPECT_THAT(piped(raw, " --format ci8 --rate 3.84").err, HasSubstr("3.84 MHz is 3.84e6"));
  EXPECT_THAT(piped("yes", "").err, HasSubstr("standard input: has no .sigmf-meta file"));
  EXPECT_THAT(piped("true", " --format ci8 --rate 3.84e6").err, HasSubstr("standard input: holds no samples"));

  // Two channels of 16 bits at 3.84 Msps, from a writer that knows no sizes.
  const std::string header(
      "RIFF\xff\xff\xff\xffWAVEfmt \x10\0\0\0\1\0\2\0\0\x98\x3a\0\0\x60\xea\0\4\0\x10\0data\xff\xff\xff\xff", 44);
  const std::string wav = folder.write("a.wav", header + converted<std::int16_t>(0, 256, false));
  EXPECT_EQ(traffic(decode(wav)), clean);
  EXPECT_EQ(traffic(piped("cat " + wav, "")), clean);
}

TEST_F(Recordings, CapturesThatFollowOnAreOneAndOthersAreSearchedAnew) {
  const std::string headed = "HEAD" + bytes.substr(0, 50'000) + "MIDDLE" + bytes.substr(50'000);
  EXPECT_EQ(traffic(decode(pair("a", headed, "", R"({"core:sample_start": 0, "core:header_bytes": 4},
      {"core:sample_start": 25000, "core:header_bytes": 6, "core:global_index": 25000})"))),
            clean);

  const std::string second = std::to_string(bytes.size() / 2);
  for (const char* breach :
       {R"("core:frequency": 2e9)", R"("core:global_index": 1000000)", R"("core:datetime": "2026-01-01T00:00:07Z")"}) {
    const std::string path = pair("a", bytes + bytes, "",
                                  R"({"core:sample_start": 0, "core:frequency": 1e9,
        "core:datetime": "2026-01-01T00:00:00.5Z"}, {"core:sample_start": )" +
                                      second + ", " + breach + "}");
    const Outcome once = decode(path, {"--part", "1"});
    EXPECT_EQ(traffic(once), clean) << breach;
    EXPECT_EQ(decode(path).out, once.out + once.out) << breach;
  }
}

TEST_F(Recordings, OneThatIsCutShortDecodesAsFarAsItGoes) {
  const Outcome cut = decode(pair("a", bytes.substr(0, 130'001)));
  EXPECT_THAT(cut.err, HasSubstr("is cut short"));
  EXPECT_THAT(traffic(cut), HasSubstr(R"("crc":true)"));
  EXPECT_THAT(clean, testing::StartsWith(traffic(cut)));

  pair("a", bytes);
  Program({"-cf", folder.path("b.sigmf"), "-C", folder.path(""), "a.sigmf-meta", "a.sigmf-data"}, "tar").wait();
  std::filesystem::resize_file(folder.path("b.sigmf"), 1536 + 130'000);
  const Outcome archive = decode(folder.path("b.sigmf"));
  EXPECT_THAT(archive.err, HasSubstr("is cut short"));
  EXPECT_EQ(traffic(archive), traffic(cut));
}

TEST_F(Recordings, EachFaultIsNamedWithItsRemedy) {
  std::string swapped = bytes;
  for (std::size_t i = 0; i + 1 < swapped.size(); i += 2) std::swap(swapped[i], swapped[i + 1]);
  EXPECT_THAT(decode(pair("a", swapped)).err, HasSubstr("cell 396 is there with I and Q swapped: give --swap-iq"));
  EXPECT_EQ(traffic(decode(folder.path("a"), {"--swap-iq"})), clean);

  EXPECT_THAT(decode(pair("a", bytes, R"("core:datatype": "ci8", "core:sample_rate": 7680000)")).err,
              HasSubstr("give --rate 3.84e6"));
  EXPECT_EQ(traffic(decode(folder.path("a"), {"--rate", "3.84e6"})), clean);

  const std::string floats = R"("core:datatype": "cf32_le", "core:sample_rate": 3840000)";
  const Outcome spoilt =
      decode(pair("a", converted<float>(0, 1. / 128, false).replace(400'000, 24, 24, '\xff'), floats));
  EXPECT_THAT(spoilt.err, HasSubstr("3 samples are NaN or infinite"));
  EXPECT_THAT(traffic(spoilt), HasSubstr(R"("crc":true)"));
  EXPECT_THAT(decode(pair("a", std::string(400'000, '\xff'), floats)).err, HasSubstr("may not be cf32_le"));

  EXPECT_THAT(decode(folder.write("b.sigmf-meta", std::string(100'000, '['))).err,
              HasSubstr("nested more than 64 deep"));
  std::filesystem::resize_file(folder.path("b.sigmf-meta"), std::int64_t{1} << 32);
  EXPECT_THAT(decode(folder.path("b.sigmf-meta")).err, HasSubstr("over 64 MiB"));
}

TEST_F(Recordings, MayHaveACaptureForEachSample) {
  const std::string samples = bytes.substr(0, 2 * radio::Recording::max_captures);
  std::string captures = R"({"core:sample_start": 0})";
  for (int i = 1; i < radio::Recording::max_captures; ++i) {
    captures += R"(, {"core:sample_start": )" + std::to_string(i) + "}";
  }
  const std::string whole = traffic(decode(pair("a", samples)));
  EXPECT_THAT(whole, HasSubstr(R"("crc":true)"));
  EXPECT_EQ(traffic(decode(pair("a", samples, "", captures))), whole);
  EXPECT_THAT(decode(pair("a", samples, "", captures + ", {}")).err, HasSubstr("has over 100000 captures"));
}

TEST_F(Recordings, NoFileIsReplacedUnasked) {
  const std::string path = pair("a", bytes);
  for (const auto& [option, name] : {std::pair{"--pcap", "b.pcapng"},
                                     {"--report", "b.html"},
                                     {"--channel-out", "b.csv"},
                                     {"--uplink-out", "b.sigmf-meta"}}) {
    const std::string taken = folder.write(name, "precious");
    EXPECT_THAT(decode(path, {option, taken}).err, HasSubstr("give --overwrite"));
    EXPECT_EQ(contents(taken), "precious");
    EXPECT_EQ(decode(path, {option, taken, "--overwrite"}).status, 0) << option;
    EXPECT_GT(contents(taken).size(), 100) << option;
    EXPECT_THAT(decode(path, {option, folder.path("a.sigmf-data"), "--overwrite"}).err,
                HasSubstr("overwrite the recording"));
    EXPECT_THAT(decode(path, {option, taken, "--overwrite", "--diagnose"}).err, HasSubstr("cannot go with"));
  }
  EXPECT_THAT(decode(path, {"--pcap", folder.path("c"), "--report", folder.path("./c")}).err, HasSubstr("both name"));
}

TEST(DecodedFiles, HoldThePdusAndTheChannel) {
  const TemporaryFolder folder;
  ASSERT_EQ(run_program({"sim", "--duration", "0.1", "--set", "donor.prb=6", "--record", folder.path("")}).status, 0);
  const std::string recording = folder.path("donor-downlink");
  EXPECT_EQ(run_program({"decode", recording, "--pcap", folder.path("a.pcapng"), "--channel-out", folder.path("a.csv")})
                .status,
            0);
  EXPECT_EQ(run_program({"decode", recording, "--channel-out", folder.path("a.sigmf-meta")}).status, 0);
  const Outcome tshark = Program({"-n", "-r", folder.path("a.pcapng"), "-Ylte-rrc.systemInformationBlockType1_element",
                                  "-Tfields", "-emac-lte.sfn"},
                                 "tshark")
                             .wait();
  EXPECT_EQ(tshark.out, "0\n2\n4\n6\n8\n");

  // The recording has a channel for each port, 18 dB down: so the paths are that gain, or nothing.
  radio::SigmfReader estimates(folder.path("a.sigmf-meta"));
  ASSERT_EQ(estimates.info().channels, 4);
  Signal gains(4, 72);
  estimates.read(72 * 50, gains.view());
  for (int path = 0; path < 4; ++path) EXPECT_NEAR(std::abs(gains[path][40]), path % 3 == 0 ? 0.125 : 0, 0.003) << path;
  const std::string csv = contents(folder.path("a.csv"));
  const std::string row = "\n5,0,1,1,40,75000,";
  ASSERT_THAT(csv, HasSubstr(row));
  EXPECT_NEAR(std::stod(csv.substr(csv.find(row) + row.size(), 20)), gains[3][40].real(), 1e-5);
}

}  // namespace
}  // namespace lte_relay::test
