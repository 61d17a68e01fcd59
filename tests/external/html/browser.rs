//! Drives headless Chromium by the DevTools protocol. It is spoken over a pipe, so no port is opened:
//! each message is a JSON object that ends in a zero byte.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Scratch;

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1200,900",
    "--remote-debugging-pipe",
];
/// A browser that is silent for this long has hung.
const PATIENCE: Duration = Duration::from_secs(90);

pub struct Browser {
    process: Child,
    commands: ChildStdin,
    messages: Receiver<Value>,
    last_id: u64,
    /// The tab that commands go to.
    session: Option<Value>,
    events: Vec<Value>,
    _profile: Scratch,
}

impl Browser {
    /// Starts `chromium` from the path, or the program that `CHROMIUM` names, with one empty tab.
    pub fn start() -> Self {
        let profile = Scratch::new();
        let program = std::env::var("CHROMIUM").unwrap_or("chromium".to_owned());
        // Chromium takes commands on descriptor 3, and answers on 4.
        let mut shell = Command::new("sh");
        shell.args(["-c", r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null"#, &program]);
        shell.args(FLAGS).arg(format!("--user-data-dir={}", profile.path("")));
        // It refuses to start as root with its sandbox on. A new folder belongs to whoever we are.
        if std::fs::metadata(profile.path("")).unwrap().uid() == 0 {
            shell.arg("--no-sandbox");
        }
        shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = shell.spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            for bytes in answers.split(0).map_while(Result::ok) {
                _ = sender.send(serde_json::from_slice(&bytes).unwrap());
            }
        });
        let mut browser = Self {
            commands: process.stdin.take().unwrap(),
            process,
            messages,
            last_id: 0,
            session: None,
            events: Vec::new(),
            _profile: profile,
        };
        browser.open_tab();
        browser
    }

    fn open_tab(&mut self) {
        let tab = self.call("Target.createTarget", json!({"url": "about:blank"}));
        let attachment = json!({"targetId": tab["targetId"], "flatten": true});
        self.session = Some(self.call("Target.attachToTarget", attachment)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            self.call(&format!("{domain}.enable"), json!({}));
        }
    }

    fn next_message(&self) -> Value {
        self.messages.recv_timeout(PATIENCE).expect("Chromium is installed, and answers")
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.last_id += 1;
        let mut command = json!({"id": self.last_id, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            command["sessionId"] = session.clone();
        }
        write!(self.commands, "{command}\0").expect("Chromium is installed, and runs");
        loop {
            let mut message = self.next_message();
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn load(&mut self, path: &str) {
        self.events.clear();
        self.call("Page.navigate", json!({"url": format!("file://{path}")}));
        while self.events_named("Page.loadEventFired").is_empty() {
            let event = self.next_message();
            self.events.push(event);
        }
    }

    fn events_named(&self, method: &str) -> Vec<&Value> {
        let events = self.events.iter().filter(|event| event["method"] == method);
        events.map(|event| &event["params"]).collect()
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let parameters = json!({"expression": expression, "returnByValue": true});
        let mut answer = self.call("Runtime.evaluate", parameters);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    /// The text of each element that `selector` matches and a reader can see.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let all = format!("Array.from(document.querySelectorAll({}))", json!(selector));
        let texts =
            format!("{all}.filter(e => e.checkVisibility()).map(e => e.textContent.trim())");
        serde_json::from_value(self.evaluate(&texts)).unwrap()
    }

    /// Clicks with the mouse in the middle of the first match, which so has to be within reach.
    pub fn click(&mut self, selector: &str) {
        let place = self.evaluate(&format!(
            "{{ const target = document.querySelector({});
                target.scrollIntoView({{block: 'center'}});
                const box = target.getBoundingClientRect();
                [box.x + box.width / 2, box.y + box.height / 2] }}",
            json!(selector)
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({"type": kind, "x": place[0], "y": place[1], "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn type_into(&mut self, selector: &str, text: &str) {
        self.click(selector);
        self.call("Input.insertText", json!({"text": text}));
    }

    /// Sets the size of the window, in CSS pixels.
    pub fn resize(&mut self, width: u32, height: u32) {
        let size =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", size);
    }

    /// Prints the page on A4, and reads the PDF's text back with `pdftotext`.
    pub fn printed_text(&mut self) -> String {
        let pdf = self.call("Page.printToPDF", json!({"paperWidth": 8.27, "paperHeight": 11.69}));
        let scratch = Scratch::new();
        let encoded = scratch.write("page.base64", pdf["data"].as_str().unwrap());
        let script = r#"base64 --decode < "$0" | pdftotext -layout - -"#;
        let output = Command::new("sh").args(["-c", script, &encoded]).output().unwrap();
        assert!(output.status.success(), "pdftotext is installed: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// Since the last load there has been no message, no exception, and no request but for the page.
    #[track_caller]
    pub fn assert_quiet(&mut self) {
        // Its answer comes after every event that is still on its way.
        self.evaluate("0");
        for method in ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"] {
            assert_eq!(self.events_named(method), [] as [&Value; 0], "{method}");
        }
        let requests = self.events_named("Network.requestWillBeSent");
        let mut addresses: Vec<&str> =
            requests.iter().map(|request| request["request"]["url"].as_str().unwrap()).collect();
        addresses.retain(|address| !address.starts_with("data:"));
        assert!(addresses.len() == 1 && addresses[0].ends_with(".html"), "{addresses:?}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Asked to close, it ends its own helpers and lets go of the profile.
        _ = write!(self.commands, "{}\0", json!({"id": 0, "method": "Browser.close"}));
        while self.messages.recv_timeout(Duration::from_secs(10)).is_ok() {}
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
