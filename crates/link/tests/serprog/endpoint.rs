use memloft_link::Endpoint;

#[test]
fn every_form_is_read_and_shown_again() {
    let serial = |device: &str, baud| Endpoint::Serial {
        device: device.into(),
        baud,
    };
    let tcp = |host: &str, port| Endpoint::Tcp {
        host: host.into(),
        port,
    };
    let by_path = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0";
    let device_tree = "/dev/serial/by-path/platform-soc@0-usb-0:1:1.0-port0";
    let cases = [
        ("/dev/ttyACM0", serial("/dev/ttyACM0", None)),
        (
            " /dev/ttyUSB0@2_000_000\n",
            serial("/dev/ttyUSB0", Some(2_000_000)),
        ),
        ("link", serial("link", None)),
        ("COM3", serial("COM3", None)),
        ("com3:", serial("com3", None)),
        ("COM3:@9600", serial("COM3", Some(9600))),
        (r"\\.\COM12@9600", serial(r"\\.\COM12", Some(9600))),
        (by_path, serial(by_path, None)),
        (&format!("{by_path}@9600"), serial(by_path, Some(9600))),
        (device_tree, serial(device_tree, None)),
        (
            &format!("{device_tree}@9600"),
            serial(device_tree, Some(9600)),
        ),
        ("localhost:2222", tcp("localhost", 2222)),
        ("compiler:0", tcp("compiler", 0)),
        ("192.0.2.7:65535", tcp("192.0.2.7", 65535)),
        ("[::1]:2222", tcp("::1", 2222)),
        ("[fe80::1%eth0]:2222", tcp("fe80::1%eth0", 2222)),
    ];
    for (text, expected) in cases {
        assert_eq!(text.parse(), Ok(expected.clone()));
        assert_eq!(expected.to_string().parse(), Ok(expected));
    }
}

#[test]
fn mistakes_get_advice() {
    let cases = [
        ("", "name a serial port"),
        ("@9600", "name a serial port"),
        ("COM3@fast", "whole number"),
        ("COM3@0", "whole number"),
        ("COM3:115200", "put @"),
        ("/dev/ttyACM0:115200", "put @"),
        ("dev=/dev/ttyACM0", "prefix"),
        ("tcp://localhost:2222", "prefix"),
        ("127.0.0.1", "give a port"),
        ("localhost:65536", "give a port"),
        (":2222", "give a host"),
        ("::1:2222", "brackets"),
        ("[::1]", "brackets"),
        ("[host]:2222", "brackets"),
        ("a\x1Bb", r#""a\u{1b}b""#),
    ];
    for (text, advice) in cases {
        let message = text.parse::<Endpoint>().unwrap_err().to_string();
        assert!(message.contains(advice), "{message}");
    }
}
