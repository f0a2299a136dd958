near = 0.03; inlet = 0.14; wake = 0.14; far = 0.21;
Include "channel_cylinder.inc";
